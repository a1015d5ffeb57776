using Wellposed.Jobs;
using Wellposed.Numerics;

namespace Wellposed.Cli.Cluster;

/// <summary>One element of an array: it reads the batches before its own, does every n-th planned task of that, and ends.</summary>
internal sealed class ShareRunner(string batchFolder, int element, int elements, Job job, string results) : ITaskRunner
{
    public void Run(TaskBatch batch, int threads, CancellationToken cancellation)
    {
        var folder = new TaskFolder(results, job, batch);
        if (folder.Name != batchFolder)
        {
            if (folder.Collect() < batch.Count)
            {
                throw new EarlyExit("The problem or its inputs have changed since this job was submitted.", ExitCode.NotUsable);
            }

            return;
        }

        int[] own = [.. folder.Plan.Where((_, place) => place % elements == element)];
        new TaskBatch(batch.Name, own.Length, place => batch.Work(own[place]), (place, result) => folder.Save(own[place], result)).Run(
            null,
            threads,
            cancellation
        );
        cancellation.ThrowIfCancellationRequested();
        throw new EarlyExit("", ExitCode.Usable);
    }
}
