using System.Runtime.InteropServices;
using Wellposed.Formats;
using Wellposed.Jobs;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Cli.Cluster;

/// <summary>What is asked of Slurm.</summary>
/// <param name="Directives">Options of sbatch.</param>
/// <param name="MostJobs">The most elements of an array.</param>
/// <param name="Command">The command line, which each element runs again with its share.</param>
/// <param name="Detach">Whether to leave once the array is queued.</param>
/// <param name="DryRun">Whether only to print the script.</param>
internal sealed record SlurmRequest(string[] Directives, int MostJobs, string[] Command, bool Detach, bool DryRun);

/// <summary>Has each batch's missing tasks done by one job array.</summary>
internal sealed class SlurmRunner(SlurmRequest request, Job job, string results, Terminal terminal, IProgress<SolverProgress>? progress) : ITaskRunner
{
    public void Run(TaskBatch batch, int threads, CancellationToken cancellation)
    {
        var folder = new TaskFolder(results, job, batch);
        string name = $"wellposed-{batch.Name}-{Digest.Of(folder.FullPath)[..10]}";
        if (!cancellation.IsCancellationRequested && folder.Missing() is [_, ..] missing)
        {
            if (request.DryRun)
            {
                throw new EarlyExit(Script(name, folder, Math.Min(missing.Length, request.MostJobs)), ExitCode.Usable);
            }

            // Looking again after the queue, since a job may have ended in between.
            string news =
                Slurm.Queued(name) is [var id, ..] ? $"Slurm job {id} is at work on the {batch.Name}; {folder.FinishedCount} of {batch.Count} are done."
                : folder.Missing() is [_, ..] still ? Submit(name, folder, still, batch)
                : $"The {batch.Name} are done.";
            if (request.Detach)
            {
                throw new EarlyExit($"{news} Run the same command again to collect them.\n", ExitCode.Usable);
            }

            terminal.Error.WriteLine(news);
            Wait(name, folder, batch, cancellation);
        }

        if (batch.Count - folder.Collect() is > 0 and var lost && !cancellation.IsCancellationRequested)
        {
            throw new EarlyExit(
                $"{lost} of the {batch.Count} {batch.Name} did not finish; their tasks were killed or failed. The same command does only those.{folder.LastWords()}",
                ExitCode.NotUsable
            );
        }
    }

    private static string Quote(string text) => $"'{text.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    private static bool IsQueued(string name, ref int failures)
    {
        try
        {
            (bool queued, failures) = (Slurm.Queued(name) is not [], 0);
            return queued;
        }
        catch (InputException) when (++failures < 5)
        {
            // A busy controller times out now and then.
            return true;
        }
    }

    private string Submit(string name, TaskFolder folder, int[] tasks, TaskBatch batch)
    {
        int elements = Math.Min(Math.Min(tasks.Length, request.MostJobs), Math.Max(1, Slurm.MaxArraySize()));
        folder.Prepare(tasks, Script(name, folder, elements));
        return $"Submitted {tasks.Length} of {batch.Count} {batch.Name} as Slurm job {Slurm.Submit(folder.FullPath)}, an array of {elements}.";
    }

    // The disk is looked at often, and the controller ever more rarely.
    private void Wait(string name, TaskFolder folder, TaskBatch batch, CancellationToken cancellation)
    {
        (long began, long asked, int failures) = (Environment.TickCount64, Environment.TickCount64, 0);
        for (int finished; (finished = folder.FinishedCount) < batch.Count;)
        {
            progress?.Report(new SolverProgress($"{batch.Name} on Slurm", finished, batch.Count, double.NaN, default));
            long waited = Environment.TickCount64 - began;
            if (cancellation.WaitHandle.WaitOne((int)Math.Clamp(waited / 50, 100, 5000)))
            {
                Slurm.Cancel(name);
                return;
            }

            if (Environment.TickCount64 - asked > Math.Clamp(waited / 10, 1000, 30_000))
            {
                asked = Environment.TickCount64;
                if (!IsQueued(name, ref failures))
                {
                    return;
                }
            }
        }
    }

    private string Script(string name, TaskFolder folder, int elements)
    {
        string host = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet"));
        string[] command = [host, Path.Combine(AppContext.BaseDirectory, "Wellposed.Cli.dll"), .. request.Command];
        string[] directives = [$"--job-name={name}", $"--array=0-{elements - 1}", "--output=%a.log", "--nodes=1", "--ntasks=1", .. request.Directives];
        return $"""
            #!/bin/sh
            {string.Join('\n', directives.Select(directive => "#SBATCH " + directive))}
            cd {Quote(Environment.CurrentDirectory)} || exit 1
            exec {string.Join(' ', command.Select(Quote))} --share "{folder.Name}/$SLURM_ARRAY_TASK_ID/{elements}"

            """;
    }
}
