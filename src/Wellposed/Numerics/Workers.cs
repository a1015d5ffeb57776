using System.Runtime.ExceptionServices;

namespace Wellposed.Numerics;

/// <summary>Runs independent pieces of work on several threads.</summary>
internal static class Workers
{
    /// <summary>The threads to use when so many were asked for; 0 asks for all cores.</summary>
    public static int Count(int requested) => requested > 0 ? requested : Environment.ProcessorCount;

    /// <summary>Calls the body for 0 to count - 1. An exception comes through as itself.</summary>
    public static void For(int count, int threads, Action<int> body)
    {
        if (Count(threads) == 1 || count == 1)
        {
            for (int i = 0; i < count; i++)
            {
                body(i);
            }

            return;
        }

        try
        {
            Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = Count(threads) }, body);
        }
        catch (AggregateException failure)
        {
            ExceptionDispatchInfo.Throw(failure.InnerExceptions[0]);
        }
    }
}
