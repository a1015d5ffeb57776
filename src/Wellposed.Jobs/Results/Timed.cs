using System.Diagnostics;

namespace Wellposed.Jobs.Results;

internal static class Timed
{
    public static (T Result, double Seconds) Run<T>(Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        T result = work();
        return (result, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }
}
