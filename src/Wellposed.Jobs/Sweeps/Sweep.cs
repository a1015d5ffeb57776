using System.Text.Json.Nodes;
using Wellposed.Formats;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Results;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Jobs.Sweeps;

/// <summary>One run for each combination of values, or for each position in the lists if they vary together.</summary>
internal sealed class Sweep
{
    private readonly Func<IReadOnlyList<Override>, Job> _load;
    private readonly bool _together;

    public Sweep(Func<IReadOnlyList<Override>, Job> load, IReadOnlyList<Variation> variations, bool together = false)
    {
        (_load, Variations, _together) = (load, variations, together);
        double count = together
            ? variations.Max(variation => variation.Values.Length)
            : variations.Aggregate(1.0, (product, variation) => product * variation.Values.Length);
        Count =
            together && variations.Any(variation => variation.Values.Length != count)
                ? throw new InputException(
                    new Place("--together"),
                    $"The lists must be equally long, and they hold {Wording.List(variations.Select(variation => $"{variation.Values.Length}"))} values."
                )
            : count <= Variation.MostRuns ? (int)count
            : throw new InputException(new Place("--vary"), $"That makes {Wording.Show(count)} runs; the limit is {Variation.MostRuns}.");
        if (variations.SelectMany(variation => variation.Keys).CountBy(key => key).FirstOrDefault(key => key.Value > 1).Key is { } twice)
        {
            throw new InputException(new Place("--vary"), $"{twice} is varied twice.");
        }

        First = Load(0);
    }

    public IReadOnlyList<Variation> Variations { get; }

    public int Count { get; }

    /// <summary>The job of the first run, which stands for all in the result.</summary>
    public Job First { get; }

    /// <summary>The value of each variation in a run; the last changes fastest.</summary>
    public string[] ValuesOf(int run)
    {
        string[] values = new string[Variations.Count];
        for (int k = values.Length - 1; k >= 0; k--)
        {
            values[k] = Variations[k].Values[run % Variations[k].Values.Length];
            run /= _together ? 1 : Variations[k].Values.Length;
        }

        return values;
    }

    /// <summary>A run with bad input becomes a row that says so, unless all do.</summary>
    public Outcome Run(JobContext context, IReadOnlyList<string> plotted)
    {
        var table = new SweepTable(this);
        int finished = 0;
        int threadsEach = Math.Max(1, Workers.Count(context.Threads) / Count);
        var batch = new TaskBatch(
            "runs",
            Count,
            run => RunOne(run, new JobContext(threadsEach, null, context.Cancellation) { DirectSum = context.DirectSum }),
            (run, row) =>
            {
                table.Add(run, JsonNode.Parse(row)!.AsObject());
                context.Progress?.Report(new SolverProgress("runs", Interlocked.Increment(ref finished), Count, double.NaN, default));
            }
        )
        {
            Identity = string.Join('\n', [$"{_together}", .. Variations.SelectMany(variation => variation.Values.Prepend(variation.Name))]),
            IsCurrent = row => JsonNode.Parse(row)!["inputs"]!.AsObject().All(input => First.Problem.IsUnchanged(input.Key, (string)input.Value!)),
        };
        double seconds = Timed
            .Run(() =>
            {
                batch.Run(context.Runner, context.Threads, context.Cancellation);
                return true;
            })
            .Seconds;
        if (table.AllRefused)
        {
            First.Check();
        }

        return SweepReport.Of(this, table, plotted, context.Cancellation.IsCancellationRequested) with
        {
            Seconds = seconds,
        };
    }

    private Job Load(int run) =>
        _load([.. Variations.Zip(ValuesOf(run)).SelectMany(pair => pair.First.Keys.Select(key => new Override(key, pair.Second) { Option = "--vary" }))]);

    private string? RunOne(int run, JobContext context)
    {
        Job? job = null;
        try
        {
            Outcome outcome = (job = Load(run)).Run(context);
            IEnumerable<(string, JsonNode?)> numbers = Json.Leaves(outcome.Fields)
                .Where(leaf => leaf.Value?.GetValueKind() is null or System.Text.Json.JsonValueKind.Number)
                .Select(leaf => (leaf.Key, leaf.Value?.DeepClone()));
            return outcome.Status == SolverStatus.Interrupted
                ? null
                : Row(
                    outcome.StatusWord,
                    outcome.Status == SolverStatus.Converged ? outcome.Warnings : [outcome.StopReason, .. outcome.Warnings],
                    [.. numbers, ("iterations", outcome.Iterations), ("seconds", outcome.Seconds)]
                );
        }
        catch (InputException failure)
        {
            return Row(SweepTable.Refused, [failure.Message], []);
        }
        catch (OperationCanceledException)
        {
            return null;
        }

        string Row(string status, IEnumerable<string> notes, IEnumerable<(string, JsonNode?)> numbers) =>
            new JsonObject
            {
                ["status"] = status,
                ["notes"] = string.Join(' ', notes),
                ["numbers"] = Json.Object(numbers),
                ["inputs"] = Json.Object(job?.Problem.AllDigests.Skip(1).Select(input => (input.Name, (JsonNode?)input.Sha256)) ?? []),
            }.ToJsonString();
    }
}
