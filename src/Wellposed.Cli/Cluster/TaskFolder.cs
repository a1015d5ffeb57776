using System.Globalization;
using Wellposed.Jobs;
using Wellposed.Jobs.Results;
using Wellposed.Numerics;

namespace Wellposed.Cli.Cluster;

/// <summary>A batch on the shared disk, with a file for each finished task. Its name changes with anything that would change a result.</summary>
internal sealed class TaskFolder
{
    private readonly TaskBatch _batch;

    public TaskFolder(string results, Job job, TaskBatch batch)
    {
        _batch = batch;
        Name =
            $"{batch.Name}-{Digest.Of(string.Join('\n', [ResultFolder.Version, batch.Identity, $"{batch.Count}", job.Problem.Resolved.ToJsonString(), .. job.Problem.Inputs.Select(input => input.Sha256)]))}";
        FullPath = Path.Combine(Path.GetFullPath(results), "tasks", Name);
    }

    public string Name { get; }

    public string FullPath { get; }

    public int FinishedCount => Directory.Exists(FullPath) ? Directory.EnumerateFiles(FullPath, "*.done").Count() : 0;

    /// <summary>The tasks that the array was submitted for.</summary>
    public int[] Plan => Array.ConvertAll(File.ReadAllLines(Path.Combine(FullPath, "plan.txt")), line => int.Parse(line, CultureInfo.InvariantCulture));

    public int[] Missing() => [.. Enumerable.Range(0, _batch.Count).Where(task => Read(task) is null)];

    public void Prepare(int[] tasks, string script)
    {
        StagedFiles.Write(FullPath, [OutputFile.Text("plan.txt", string.Join('\n', tasks)), OutputFile.Text("job.sh", script)], durable: true);
        Array.ForEach([.. Directory.GetFiles(FullPath, "*.log"), .. tasks.Select(PathOf)], File.Delete);
    }

    public void Save(int task, string result) =>
        StagedFiles.Write(FullPath, [OutputFile.Text(Path.GetFileName(PathOf(task)), $"{Digest.Of(result)}\n{result}")]);

    /// <summary>Hands every finished task to the batch, one at a time, and returns their number.</summary>
    public int Collect() =>
        Enumerable
            .Range(0, _batch.Count)
            .Count(task =>
            {
                if (Read(task) is not { } result)
                {
                    return false;
                }

                _batch.Accept(task, result);
                return true;
            });

    /// <summary>The last words of the first array element that had any.</summary>
    public string LastWords() =>
        Directory
            .EnumerateFiles(FullPath, "*.log")
            .Order(StringComparer.Ordinal)
            .Select(log => File.ReadLines(log).LastOrDefault(line => line.Trim() != "") is { } line ? $" {log} ends: {line}" : null)
            .FirstOrDefault(words => words is not null)
        ?? "";

    private string PathOf(int task) => Path.Combine(FullPath, $"{task}.done");

    // A result that was cut short, or whose inputs have changed since, counts as missing.
    private string? Read(int task) =>
        File.Exists(PathOf(task))
        && File.ReadAllText(PathOf(task)).Split('\n', 2) is [var digest, var result]
        && digest == Digest.Of(result)
        && _batch.IsCurrent(result)
            ? result
            : null;
}
