using System.Diagnostics;
using System.Globalization;
using Wellposed.Formats;

namespace Wellposed.Cli.Cluster;

/// <summary>Slurm's own commands. Arguments are passed as they are, never through a shell.</summary>
internal static class Slurm
{
    /// <summary>The highest index of an array is one below this.</summary>
    public static int MaxArraySize() =>
        Call(null, "scontrol", "show", "config")
            .Split('\n')
            .Select(line => line.Split('=', StringSplitOptions.TrimEntries))
            .Where(pair => pair is ["MaxArraySize", _])
            .Select(pair => int.Parse(pair[1], CultureInfo.InvariantCulture))
            .FirstOrDefault(1001);

    /// <summary>Returns the job's id. Slurm reads % anywhere in a log's path as a pattern, and cannot write one with a backslash.</summary>
    public static string Submit(string folder)
    {
        string log = folder.Contains('\\', StringComparison.Ordinal)
            ? "/dev/null"
            : Path.Combine(folder.Replace("%", "%%", StringComparison.Ordinal), "%a.log");
        return Call(folder, "sbatch", "--parsable", $"--output={log}", "job.sh").Trim().Split(';')[0];
    }

    /// <summary>The user's arrays of this name that are waiting or running. Unlike a remembered id, a name cannot pass to another job.</summary>
    public static string[] Queued(string name) =>
        [
            .. Call(null, "squeue", "--noheader", $"--user={Environment.UserName}", $"--name={name}", "--format=%F")
                .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Distinct(),
        ];

    public static void Cancel(string name) => Array.ForEach(Queued(name), id => Call(null, "scancel", id));

    private static string Call(string? folder, string program, params string[] arguments)
    {
        try
        {
            var start = new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            };

            // A user's defaults for these two would hide our job from us.
            start
                .Environment.Keys.Where(key => key.StartsWith("SQUEUE_", StringComparison.Ordinal) || key is "SBATCH_JOB_NAME")
                .ToList()
                .ForEach(key => start.Environment.Remove(key));
            using Process process = Process.Start(start)!;
            Task<string> errors = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? output : throw new InputException(new Place("--on slurm"), $"{program} failed: {errors.Result.Trim()}");
        }
        catch (System.ComponentModel.Win32Exception)
        {
            throw new InputException(
                new Place("--on slurm"),
                $"Slurm's {program} was not found. Run this on a login node, or add --dry-run to see the script."
            );
        }
    }
}
