using Wellposed.Dynamics.Analysis;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Dynamics;

/// <summary>Fits the unknowns of an ODE model to data: a global search, a refinement at full accuracy, and a diagnosis.</summary>
public sealed class OdeFit
{
    // Trial points far from the answer are often stiff or explosive; they get a loose tolerance and few steps.
    private const double SearchTolerance = 1e-8;
    private const double CoarseTolerance = 1e-4;
    private const int SearchSteps = 20_000;

    private readonly OdeSystem _system;
    private readonly OdeFitOptions _options;
    private readonly IProgress<SolverProgress>? _progress;
    private readonly IntegratorOptions _coarse;
    private readonly IntegratorOptions _rough;
    private readonly double _dataSize;

    private OdeFit(OdeSystem system, OdeFitOptions options, IProgress<SolverProgress>? progress)
    {
        (_system, _options) = (system, options);
        _progress = progress is null ? null : new NaturalProgress(system, progress);
        _rough = system.Integrator with
        {
            Tolerance = Math.Max(SearchTolerance, system.Integrator.Tolerance),
            MaxSteps = Math.Min(system.Integrator.MaxSteps, Math.Max(SearchSteps, system.Integrator.MaxSteps / 50)),
        };
        _coarse = _rough with { Tolerance = Math.Max(CoarseTolerance, _rough.Tolerance) };
        _dataSize = system.DataSize;
    }

    /// <summary>Compiles and fits a problem.</summary>
    /// <exception cref="ProblemException">The problem is not complete or not consistent.</exception>
    public static OdeFitResult Solve(
        OdeProblem problem,
        OdeFitOptions? options = null,
        IProgress<SolverProgress>? progress = null,
        CancellationToken cancellation = default
    ) => Solve(new OdeSystem(problem), options, progress, cancellation);

    /// <summary>Fits a compiled problem.</summary>
    /// <exception cref="ProblemException">There is nothing to estimate, or no data.</exception>
    public static OdeFitResult Solve(
        OdeSystem system,
        OdeFitOptions? options = null,
        IProgress<SolverProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        RequireFittable(system);
        if (system.UsesLikelihood && (options?.Local == LocalMethod.MinimalError || options?.Search == GlobalSearch.Annealing))
        {
            throw new ProblemException("method", "Annealing and minimal-error descent need a plain sum of squares, without priors, counts or estimated noise.");
        }

        var fit = new OdeFit(system, options ?? new OdeFitOptions(), progress);
        SolverResult search = fit.Search(cancellation);
        var plan = new TaskPlan(
            fit._options.Runner,
            fit._options.Threads,
            (stage, done, count) => progress?.Report(new SolverProgress(stage, done, count, double.NaN, default)),
            cancellation
        );
        var analysis = new FitAnalysis(system, fit._options, fit._rough, fit.Settings(fit._rough) with { Tolerance = 1e-7, MaxIterations = 300 }, plan);
        return analysis.Complete(fit.Conclude(search, cancellation), better =>
            fit.Conclude(search with { Estimate = better, Status = SolverStatus.Converged }, cancellation)
        );
    }

    private OdeFitResult Conclude(SolverResult search, CancellationToken cancellation)
    {
        (SolverResult best, OdeSystem system) = (Refine(search, cancellation), _system);
        var result = new OdeFitResult
        {
            Estimate = system.FromSearch(best.Estimate),
            Value = best.Value,
            Status = best.Status,
            StopReason = best.StopReason,
            Iterations = best.Iterations,
            Evaluations = best.Evaluations,
            History = [.. best.History.Select(entry => entry with { Estimate = system.FromSearch([.. entry.Estimate]) })],
            Warnings = search.Warnings,
            StartValues = (search as MultiStartResult)?.StartValues ?? [],
            AgreeingStarts = (search as MultiStartResult)?.AgreeingStarts ?? 0,
        };
        return new FitDiagnosis(system, _dataSize).Complete(result, best.Estimate);
    }

    internal static void RequireFittable(OdeSystem system)
    {
        if (system.Unknowns.Count == 0)
        {
            throw new ProblemException("parameters", "There is nothing to estimate; give a parameter a range, as in k = { min = 0, max = 1 }.");
        }

        if (system.Measurements.Length == 0)
        {
            throw new ProblemException("observe", "There are no measurements to fit.");
        }
    }

    private SolverResult Search(CancellationToken cancellation)
    {
        Box box = _system.SearchBounds;
        double[] first = [.. _system.Unknowns.Select((unknown, j) => unknown.Start is { } start ? unknown.ToSearch(start) : box.Lower[j] + (box.Width(j) / 2))];
        double[]? given = _system.Unknowns.Any(unknown => unknown.Start is not null) ? first : null;
        return _options.Search switch
        {
            GlobalSearch.MultiStart => FromManyStarts(given, cancellation),
            GlobalSearch.Annealing => Anneal(given, cancellation),
            _ => CreateDescent(_progress)(first, cancellation),
        };
    }

    private MultiStartResult FromManyStarts(double[]? first, CancellationToken cancellation)
    {
        var options = new MultiStartOptions
        {
            Seed = _options.Seed,
            MaxStarts = _options.MaxStarts,
            Agreement = _options.Agreement,
            Start = first,
            Threads = _options.Threads,
            Descent = new() { TargetValue = RoughTarget },
        };
        return new MultiStartSearch(options, _progress)
        {
            Logarithmic = [.. _system.Unknowns.Select(unknown => unknown.Logarithmic)],
            Quantiles =
            [
                .. _system.Unknowns.Select(
                    Func<double, double>? (unknown) => unknown.StartPrior is { } prior ? share => unknown.ToSearch(prior.Quantile(share)) : null
                ),
            ],
            SameWithin = _system.UsesLikelihood ? 0.02 : null,
            Runner = _options.Runner,
        }.Run(() => (CoarseObjective(), CreateDescent(null)), cancellation);
    }

    // One descent cannot tell a false minimum from the best, so unless it fits exactly a multi-start checks it.
    private SolverResult Anneal(double[]? start, CancellationToken cancellation)
    {
        SolverResult annealed = VeryFastAnnealing.Minimize(
            CoarseObjective(),
            _options.Annealing with
            {
                Seed = _options.Seed,
                Start = start,
            },
            _progress,
            cancellation
        );
        SolverResult descended =
            annealed.Status == SolverStatus.Converged ? SolverLog.Chain(annealed, CreateDescent(_progress)(annealed.Estimate, cancellation)) : annealed;
        if (descended.Status != SolverStatus.Converged || descended.Value <= RoughTarget || _options.Local != LocalMethod.LevenbergMarquardt)
        {
            return descended;
        }

        MultiStartResult check = FromManyStarts(descended.Estimate, cancellation);
        return check.Value >= descended.Value - (0.001 * Math.Abs(descended.Value))
            ? descended
            : SolverLog.Chain(descended, check with { StopReason = $"Annealing ended in a false minimum, so a multi-start followed. {check.StopReason}" });
    }

    // For comparing points, as annealing and the choice of starts do, a few digits are enough.
    private IObjective CoarseObjective() => _system.ResidualsAt(_coarse).AsObjective();

    private Descent CreateDescent(IProgress<SolverProgress>? progress)
    {
        if (_options.Local == LocalMethod.MinimalError)
        {
            IObjective objective = _system.ObjectiveAt(_rough);
            var settings = new MinimalErrorOptions
            {
                TargetValue = RoughTarget,
                MaxIterations = _options.MaxIterations ?? new MinimalErrorOptions().MaxIterations,
            };
            return (start, cancellation) => MinimalErrorDescent.Minimize(objective, start, settings, progress, cancellation);
        }

        if (_options.Local is LocalMethod.Simplex or LocalMethod.Orthoplex)
        {
            IObjective objective = _system.ResidualsAt(_rough).AsObjective();
            var settings = new SimplexOptions
            {
                Pattern = _options.Local == LocalMethod.Simplex ? SimplexPattern.Simplex : SimplexPattern.Orthoplex,
                TargetValue = RoughTarget,
                Tolerance = 1e-7,
                MaxIterations = _options.MaxIterations ?? 20_000,
            };
            return (start, cancellation) => SimplexProcessor.Minimize(objective, start, settings, progress, cancellation);
        }

        // Most of the way down is made with cheap, coarse solves. Differences would drown in their error.
        bool twoStages = !_system.HidesSensitivities && _options.MaxIterations is null;
        (GaussNewtonModel coarse, GaussNewtonModel rough) = (new(_system.ResidualsAt(_coarse)), new(_system.ResidualsAt(_rough)));
        IObjective? fine = _options.Search == GlobalSearch.None ? null : _system.ResidualsAt(_system.Integrator).AsObjective();
        LevenbergMarquardtOptions first = Settings(_coarse) with { Tolerance = 1e-5, MaxIterations = 200 };
        LevenbergMarquardtOptions second = Settings(_rough) with { Tolerance = 1e-8, MaxIterations = _options.MaxIterations ?? 500 };
        return (start, cancellation) =>
        {
            // Neither way of damping suits every model, so a start's own digits pick one.
            bool shared = _system.Unknowns.All(unknown => unknown.Logarithmic) && (long)(1e6 * Vectors.Norm(start)) % 2 == 1;
            SolverResult? near = twoStages ? LevenbergMarquardt.Minimize(coarse, start, first with { SharedScale = shared }, progress, cancellation) : null;
            SolverResult result = LevenbergMarquardt.Minimize(
                rough,
                near?.Estimate ?? start,
                second with
                {
                    IsNear = near?.Status == SolverStatus.Converged,
                },
                progress,
                cancellation
            );
            result = near is null ? result : SolverLog.Chain(near, result);

            // Near a blow-up the error of integration can pass for a good fit, which a finer solve exposes.
            double check = fine is null || result.Status == SolverStatus.Failed ? result.Value : fine.Evaluate(result.Estimate, []);
            return check <= result.Value + (0.01 * Math.Abs(result.Value)) + (1e-6 * _dataSize)
                ? result
                : result with
                {
                    Value = check,
                    Status = double.IsFinite(check) ? result.Status : SolverStatus.Failed,
                };
        };
    }

    // A limit that the user set on the iterations is not stretched by refining.
    private SolverResult Refine(SolverResult search, CancellationToken cancellation)
    {
        bool unfinished = search.Status == SolverStatus.NotConverged && _options.MaxIterations is null;
        if (_options.Local != LocalMethod.LevenbergMarquardt || !(search.Status == SolverStatus.Converged || unfinished))
        {
            return search;
        }

        SolverResult refined = LevenbergMarquardt.Minimize(
            _system.ResidualsAt(_system.Integrator),
            search.Estimate,
            Settings(_system.Integrator) with
            {
                IsNear = true,
                MaxIterations = _system.Problem.Model.States.Count == 0 ? 50_000 : 2000,
            },
            null,
            cancellation
        );
        return refined.Status == SolverStatus.Failed
            ? search
            : SolverLog.Chain(
                search,
                refined.Status == search.Status && search is MultiStartResult ? refined with { StopReason = search.StopReason } : refined
            );
    }

    private LevenbergMarquardtOptions Settings(IntegratorOptions integrator)
    {
        bool adaptive = _system.Problem.Model.States.Count > 0 && integrator.Method != IntegratorMethod.Rk4;
        double error = (adaptive ? 0.01 * integrator.Tolerance : 1e-16) * Math.Sqrt(_dataSize);
        return new LevenbergMarquardtOptions
        {
            ResidualError = error,
            TargetValue = _options.TargetValue ?? (_system.UsesLikelihood ? double.NegativeInfinity : error * error),
        };
    }

    // The sum of squares that the error of integration alone would leave.
    private double RoughTarget => _options.TargetValue ?? (_system.UsesLikelihood ? double.NegativeInfinity : Math.Pow(10 * _rough.Tolerance, 2) * _dataSize);

    private sealed class NaturalProgress(OdeSystem system, IProgress<SolverProgress> inner) : IProgress<SolverProgress>
    {
        private readonly double[] _values = new double[system.Unknowns.Count];

        public void Report(SolverProgress value)
        {
            system.FromSearch(value.Estimate.Span, _values);
            inner.Report(value with { Estimate = _values });
        }
    }
}
