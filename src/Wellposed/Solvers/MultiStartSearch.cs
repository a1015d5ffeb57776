using Wellposed.Numerics;

namespace Wellposed.Solvers;

/// <summary>One multi-start run. Results are judged in the order of their starts, so the threads' timing does not matter.</summary>
internal sealed class MultiStartSearch(MultiStartOptions options, IProgress<SolverProgress>? progress)
{
    private const int CandidatesPerStart = 8;
    private const int MostCandidatesPerStart = 32;

    private readonly Lock _gate = new();
    private readonly Dictionary<int, SolverResult> _waiting = [];
    private readonly List<double> _values = [];
    private SolverResult? _best;
    private long _iterations;
    private long _evaluations;
    private int _nextStart = -1;
    private bool _settled;

    /// <summary>Unknowns that are logarithms already, and so are never spread by magnitude.</summary>
    public IReadOnlyList<bool>? Logarithmic { get; init; }

    /// <summary>For unknowns whose starts follow a distribution of their own, its quantile function.</summary>
    public IReadOnlyList<Func<double, double>?>? Quantiles { get; init; }

    /// <summary>The difference within which values agree, if that does not depend on their size.</summary>
    public double? SameWithin { get; init; }

    /// <summary>Runs every start elsewhere. Those past the point where the search settles are then not counted.</summary>
    public ITaskRunner? Runner { get; init; }

    private int Agreeing => _values.Count(value => Agree(value, _best!.Value));

    public MultiStartResult Run(Func<(IObjective Objective, Descent Descend)> createWorker, CancellationToken cancellation)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.MaxStarts, 1);
        if (Runner is not null)
        {
            RunElsewhere(createWorker, cancellation);
        }
        else
        {
            RunHere(createWorker, cancellation);
        }

        return Conclude(!_settled && cancellation.IsCancellationRequested);
    }

    private void RunHere(Func<(IObjective Objective, Descent Descend)> createWorker, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        int threads = Math.Min(Workers.Count(options.Threads), options.MaxStarts);
        Workers.For(threads, threads, _ =>
        {
            (IObjective, Descent) worker = createWorker();
            for (int index; (index = Interlocked.Increment(ref _nextStart)) < options.MaxStarts && (index == 0 || !stop.IsCancellationRequested);)
            {
                if (Collect(index, Descend(index, worker, stop.Token)))
                {
                    stop.Cancel();
                }
            }
        });
    }

    private SolverResult Descend(int index, (IObjective Objective, Descent Descend) worker, CancellationToken cancellation)
    {
        var points = new StartingPoints(worker.Objective.Bounds, Centre(worker.Objective.Bounds), options.Seed) { Quantiles = Quantiles };
        (double[] start, int screened) = Choose(index, worker.Objective, points, cancellation);
        SolverResult result = worker.Descend(start, cancellation);
        return result with { Evaluations = result.Evaluations + screened };
    }

    // A result travels as its reason, then its numbers, then its history's.
    private void RunElsewhere(Func<(IObjective Objective, Descent Descend)> createWorker, CancellationToken cancellation)
    {
        new TaskBatch(
            "starts",
            options.MaxStarts,
            index => Descend(index, createWorker(), cancellation) is { Status: not SolverStatus.Interrupted } result ? Save(result) : null,
            (index, text) => Collect(index, Load(text))
        ).Run(Runner, options.Threads, cancellation);
        if (_values.Count + _waiting.Count == 0)
        {
            throw new OperationCanceledException();
        }

        static string Save(SolverResult result) =>
            string.Join(
                '\n',
                [
                    result.StopReason,
                    TaskPlan.Pack([result.Value, (int)result.Status, result.Iterations, result.Evaluations, .. result.Estimate]),
                    .. result.History.Select(entry => TaskPlan.Pack([entry.Iteration, entry.Value, .. entry.Estimate])),
                ]
            );

        static SolverResult Load(string text) =>
            text.Split('\n') is [var reason, var head, .. var history]
            && TaskPlan.Unpack(head) is [var value, var status, var iterations, var evaluations, .. var estimate]
                ? new SolverResult
                {
                    Estimate = estimate,
                    Value = value,
                    Status = (SolverStatus)status,
                    StopReason = reason,
                    Iterations = (long)iterations,
                    Evaluations = (long)evaluations,
                    History = [.. history.Select(TaskPlan.Unpack).Select(entry => new HistoryEntry((long)entry[0], entry[1], entry[2..]))],
                }
                : throw new FormatException("A start's result is damaged.");
    }

    private double[] Centre(Box box) =>
        options.Start is { } start ? box.Project([.. start])
        : box.IsFinite ? new double[box.Count]
        : throw new ProblemException("parameters", "An unknown without a finite min and max needs a start.");

    // Every other start is the best of several candidates. The rest take the first that can be evaluated,
    // since the best-looking points often share one false minimum, such as a flat line through the data.
    private (double[] Start, int Evaluations) Choose(int index, IObjective objective, StartingPoints points, CancellationToken cancellation)
    {
        if (index == 0 && options.Start is not null)
        {
            return (Centre(objective.Bounds), 0);
        }

        double[] candidate = new double[objective.Bounds.Count];
        double[] even = new double[candidate.Length];
        double[] best = new double[candidate.Length];
        double bestValue = double.PositiveInfinity;
        int wanted = index % 2 == 0 ? CandidatesPerStart : 1;
        int tried = 0;
        for (
            ;
            tried == 0 || ((tried < wanted || !double.IsFinite(bestValue)) && tried < MostCandidatesPerStart && !cancellation.IsCancellationRequested);
            tried++
        )
        {
            long number = index + (tried * 100_003L);
            points.Fill(number, byMagnitude: ((index / 2) + tried) % 2 == 1, candidate);
            points.Fill(number, byMagnitude: false, even);
            for (int i = 0; i < candidate.Length; i++)
            {
                candidate[i] = Logarithmic?[i] == true ? even[i] : candidate[i];
            }

            double value = objective.Evaluate(candidate, []);
            if (value < bestValue || tried == 0)
            {
                bestValue = double.IsNaN(value) ? double.PositiveInfinity : value;
                candidate.CopyTo(best, 0);
            }
        }

        return (best, tried);
    }

    // True once the search is settled.
    private bool Collect(int index, SolverResult result)
    {
        lock (_gate)
        {
            _waiting[index] = result;
            while (!_settled && _waiting.Remove(_values.Count, out SolverResult? next))
            {
                Count(next);
                _settled = next.Status != SolverStatus.Interrupted && IsSettled();
                progress?.Report(new SolverProgress("starts", _values.Count, options.MaxStarts, _best!.Value, _best.Estimate));
            }

            return _settled;
        }
    }

    private void Count(SolverResult result)
    {
        _values.Add(result.Value);
        _iterations += result.Iterations;
        _evaluations += result.Evaluations;
        _best = _best is null || result.Value < _best.Value ? result : _best;
    }

    // The share of starts that ended alone estimates the chance that another start finds a new minimum (Good-Turing).
    private bool IsSettled()
    {
        int agreeing = Agreeing;
        if (agreeing < options.Agreement)
        {
            return false;
        }

        int alone = _values.Count(value => _values.Count(other => Agree(value, other)) == 1);
        return _best!.Value <= options.Descent.TargetValue
            || agreeing >= 4 * options.Agreement
            || (_values.Count >= 4 * options.Agreement && alone <= 0.1 * _values.Count);
    }

    private bool Agree(double a, double b) => Math.Abs(a - b) <= (SameWithin ?? (1e-4 * Math.Min(Math.Abs(a), Math.Abs(b))) + options.Descent.TargetValue);

    private MultiStartResult Conclude(bool interrupted)
    {
        if (!_settled)
        {
            _waiting.OrderBy(pair => pair.Key).ToList().ForEach(pair => Count(pair.Value));
        }

        SolverResult best = _best!;
        int agreeing = Agreeing;
        bool failed = !double.IsFinite(best.Value);
        string tally = $"{agreeing} of {Wording.Count(_values.Count, "start")} reached the best fit.";
        bool doubtful = !failed && !interrupted && _values.Count > 1 && agreeing < Math.Min(3, Math.Min(options.Agreement, _values.Count));
        return new MultiStartResult
        {
            Estimate = best.Estimate,
            Value = best.Value,
            Status = interrupted ? SolverStatus.Interrupted : best.Status,
            StopReason =
                interrupted ? $"The search was interrupted; so far, {tally}"
                : failed ? $"The problem could not be evaluated at any of {Wording.Count(_evaluations, "point")} tried."
                : _values.Count == 1 ? best.StopReason
                : best.Status == SolverStatus.Converged ? tally
                : $"{tally} {best.StopReason}",
            Iterations = _iterations,
            Evaluations = _evaluations,
            History = best.History,
            Warnings = doubtful ? [$"Only {tally} A better one may exist: allow more starts or narrow the bounds."] : [],
            StartValues = _values,
            AgreeingStarts = agreeing,
        };
    }
}
