using System.CommandLine;
using Wellposed.Jobs;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Reports;
using Wellposed.Jobs.Results;

namespace Wellposed.Cli;

/// <summary><c>run</c>, <c>simulate</c> and <c>check</c>.</summary>
internal static class SolveCommands
{
    public static Command Run(Terminal terminal, CancellationToken cancellation) =>
        Solving(new Command("run", "Solve a problem and write its results and report."), "results", terminal, (_, load) => load([]) is var job ? (job, job.Run) : default, cancellation);

    public static Command Simulate(Terminal terminal, CancellationToken cancellation) =>
        Solving(new Command("simulate", "Solve the forward problem only: make data from [truth]."), "simulated", terminal, (_, load) => load([]) is var job ? (job, job.Simulate) : default, cancellation);

    public static Command Check(Terminal terminal)
    {
        var arguments = new JobArguments();
        var command = new Command("check", "Read and validate a problem, and say what was understood.") { arguments.File, arguments.Set };
        command.SetAction(parsed =>
        {
            Job job = arguments.Loader(parsed)([]);
            IReadOnlyList<Fact> facts = job.Check();
            Summary.WriteFacts(terminal.Output, [new("Kind", job.Kind.Name), .. facts]);
            Summary.WriteWarnings(terminal.Output, job.Problem.Warnings);
            terminal.Output.WriteLine(Terminal.Plain($"{job.Problem.Name} is valid."));
            return ExitCode.Usable;
        });
        return command;
    }

    /// <summary>Gives a command the shared arguments, and has it solve what <paramref name="prepare"/> returns and write the outcome.</summary>
    public static Command Solving(
        Command command, string suffix, Terminal terminal,
        Func<ParseResult, Func<IReadOnlyList<Override>, Job>, (Job Job, Func<JobContext, Outcome> Solve)> prepare, CancellationToken cancellation)
    {
        var arguments = new JobArguments();
        command.Add(arguments.File);
        Array.ForEach<Option>([arguments.Out, arguments.Set, arguments.Threads, arguments.Quiet], command.Add);
        command.SetAction(parsed =>
        {
            (int threads, bool quiet, string folder) = (arguments.ThreadCount(parsed), parsed.GetValue(arguments.Quiet), arguments.Folder(parsed, suffix));
            (Job job, Func<JobContext, Outcome> solve) = prepare(parsed, arguments.Loader(parsed));
            StagedFiles.RequireWritable(folder);
            Outcome outcome;
            using (ProgressDisplay? progress = quiet ? null : new ProgressDisplay(terminal))
            {
                outcome = solve(new JobContext(threads, progress, cancellation) { Folder = folder, Input = terminal.Input });
            }

            Summary.Write(terminal, outcome, ResultFolder.Write(folder, job, outcome, threads), quiet);
            return ExitCode.Of(outcome.Status);
        });
        return command;
    }
}
