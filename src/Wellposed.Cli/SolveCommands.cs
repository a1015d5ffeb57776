using System.CommandLine;
using Wellposed.Jobs;
using Wellposed.Jobs.Reports;
using Wellposed.Jobs.Results;

namespace Wellposed.Cli;

/// <summary><c>run</c>, <c>simulate</c> and <c>check</c>.</summary>
internal static class SolveCommands
{
    public static Command Run(Terminal terminal, CancellationToken cancellation) =>
        Solving(new Command("run", "Solve a problem and write its results and report."), "results", (job, context) => job.Run(context), terminal, cancellation);

    public static Command Simulate(Terminal terminal, CancellationToken cancellation) =>
        Solving(new Command("simulate", "Solve the forward problem only: make data from [truth]."), "simulated", (job, context) => job.Simulate(context), terminal, cancellation);

    public static Command Check(Terminal terminal)
    {
        var arguments = new JobArguments();
        var command = new Command("check", "Read and validate a problem, and say what was understood.") { arguments.File, arguments.Set };
        command.SetAction(parsed =>
        {
            Job job = arguments.Load(parsed);
            IReadOnlyList<Fact> facts = job.Check();
            Summary.WriteFacts(terminal.Output, [new("Kind", job.Kind.Name), .. facts]);
            Summary.WriteWarnings(terminal.Output, job.Problem.Warnings);
            terminal.Output.WriteLine(Terminal.Plain($"{job.Problem.Name} is valid."));
            return ExitCode.Usable;
        });
        return command;
    }

    private static Command Solving(Command command, string suffix, Func<Job, JobContext, Outcome> solve, Terminal terminal, CancellationToken cancellation)
    {
        var arguments = new JobArguments();
        command.Add(arguments.File);
        Array.ForEach<Option>([arguments.Out, arguments.Set, arguments.Threads, arguments.Quiet], command.Add);
        command.SetAction(parsed =>
        {
            (int threads, bool quiet, string folder) = (arguments.ThreadCount(parsed), parsed.GetValue(arguments.Quiet), arguments.Folder(parsed, suffix));
            Job job = arguments.Load(parsed);
            StagedFiles.RequireWritable(folder);
            Outcome outcome;
            using (ProgressDisplay? progress = quiet ? null : new ProgressDisplay(terminal))
            {
                outcome = solve(job, new JobContext(threads, progress, cancellation));
            }

            Summary.Write(terminal, outcome, ResultFolder.Write(folder, job, outcome, threads), quiet);
            return ExitCode.Of(outcome.Status);
        });
        return command;
    }
}
