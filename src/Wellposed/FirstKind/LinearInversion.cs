using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.FirstKind;

/// <summary>The stable solution of an ill-posed linear equation. It does not depend on the units of the data.</summary>
public sealed class LinearInversion
{
    private readonly LinearOptions _options;
    private readonly SobolevNorm _norm;
    private readonly ReducedProblem _reduced;
    private readonly BoundedTikhonov? _bounded;
    private readonly CancellationToken _cancellation;
    private double _alpha;
    private int _count;
    private bool _settled;

    private LinearInversion(LinearProblem problem, SobolevNorm norm, LinearOptions options, SolverLog log, CancellationToken cancellation)
    {
        (_options, _norm, _cancellation) = (options, norm, cancellation);
        _reduced = new ReducedProblem(problem.Operator, problem.Data, norm, options, log, cancellation);
        _bounded = problem.IsBounded ? new BoundedTikhonov(_reduced, norm, cancellation) : null;
        (_alpha, _count, _settled) = (_reduced.Choice.Alpha, _reduced.Spectrum.Values.Length, _reduced.IsSettled || options.Alpha is not null);
    }

    private Spectrum Spectrum => _reduced.Spectrum;

    private ParameterChoice Choice => _reduced.Choice;

    /// <summary>Solves A z = h.</summary>
    /// <exception cref="ProblemException">The sizes do not match, or the method cannot serve this problem.</exception>
    public static LinearResult Solve(
        LinearProblem problem,
        LinearOptions? options = null,
        IProgress<SolverProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new LinearOptions();
        Validate(problem, options);
        var norm = new SobolevNorm(problem, options.Order, options.Length);
        return options.Method is LinearMethod.Dual or LinearMethod.IterativeDual
            ? LinearDual.Solve(problem, norm, options, progress, cancellation)
            : Regularize(problem, norm, problem.DataWeights?.Average() ?? 1, options, progress, cancellation);
    }

    internal static void Validate(LinearProblem problem, LinearOptions options)
    {
        problem.Validate();
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)options.Order, 2u, nameof(options));
        if (problem.IsBounded && options.Method is LinearMethod.TruncatedSvd or LinearMethod.Lsqr)
        {
            throw new ProblemException("method.name", "This method cannot keep bounds; \"auto\" and the other Tikhonov methods can.");
        }
    }

    /// <summary>Minimises weight · ‖A z - h‖² + α ‖z‖², or truncates.</summary>
    internal static LinearResult Regularize(
        LinearProblem problem,
        SobolevNorm norm,
        double weight,
        LinearOptions options,
        IProgress<SolverProgress>? progress,
        CancellationToken cancellation
    )
    {
        var log = new SolverLog("decomposing", 0, progress);
        var inversion = new LinearInversion(problem, norm, options with { Alpha = options.Alpha / weight }, log, cancellation);
        (double[] z, string reason) = inversion.Find();
        double[] predicted = problem.Apply(z);
        bool truncated = options.Method is LinearMethod.TruncatedSvd or LinearMethod.Lsqr;
        IEnumerable<ParameterTrial> trials = inversion._bounded is { Trials.Count: > 0 } bounded ? bounded.Trials : inversion.Choice.Trials;
        return new LinearResult
        {
            Estimate = z,
            Predicted = predicted,
            Value = Vectors.Distance(predicted, problem.Data) / Math.Sqrt(predicted.Length),
            Status =
                cancellation.IsCancellationRequested ? SolverStatus.Interrupted
                : inversion._settled ? SolverStatus.Converged
                : SolverStatus.NotConverged,
            StopReason =
                cancellation.IsCancellationRequested ? log.Interrupted(z, 0).StopReason
                : inversion._settled ? reason
                : "The iterations ran out before the answer settled. Give data.noise, or raise method.max_iterations.",
            Iterations = options.Method == LinearMethod.Lsqr ? inversion._count : log.Iterations + (inversion._bounded?.Steps ?? 0),
            Warnings = inversion.Doubts(problem),
            Alpha = truncated ? double.NaN : weight * inversion._alpha,
            Noise = inversion.Choice.Noise ?? double.NaN,
            Resolved = options.Method == LinearMethod.TruncatedSvd ? inversion._count : inversion.Spectrum.Resolved(inversion._alpha),
            Trials = truncated ? [] : [.. trials.OrderBy(trial => trial.Alpha).Select(trial => trial with { Alpha = weight * trial.Alpha })],
            Picard = inversion.Spectrum.Probe is null ? [.. inversion.Spectrum.Values.Zip(inversion.Spectrum.Coefficients.Select(Math.Abs))] : [],
            Deviations = inversion.Resample(z),
        };
    }

    private (double[] Solution, string Reason) Find()
    {
        string source = _options.Noise is { } given && Choice.Noise == given ? "stated" : "estimated";
        string reason = _options.Alpha is not null
            ? "α was given."
            : _options.Method switch
            {
                LinearMethod.CrossValidation => "α minimises the generalised cross-validation function.",
                LinearMethod.LCurve => "α lies at the L-curve's corner.",
                LinearMethod.QuasiOptimality => "α is where the solution changes least.",
                _ when Choice.Noise is null => "No noise shows in the data, so nothing was smoothed.",
                _ => $"α rests on the discrepancy principle, at the {source} noise.",
            };
        if (_options.Method == LinearMethod.TruncatedSvd)
        {
            (_count, _alpha) = (Math.Min(_count, _options.Rank ?? (Choice.Noise is null ? _count : Math.Max(1, (int)Choice.Informative))), 0);
            reason =
                $"{Wording.Count(_count, "singular value")} were kept{(_options.Rank is null && Choice.Noise is not null ? $", for the {source} noise" : "")}.";
        }
        else if (_options.Method == LinearMethod.Lsqr)
        {
            var run = new Lsqr(_reduced.Standard, _reduced.Data, 0);
            while (
                run.Residual * run.Residual > Spectrum.SquaredResidual(_alpha)
                && run.Gradient > 1e-13
                && run.Steps < _options.MaxIterations
                && !_cancellation.IsCancellationRequested
            )
            {
                run.Step();
            }

            _count = run.Steps;
            _norm.Divide(run.Solution);
            return (run.Solution, Choice.Noise is null ? reason : $"LSQR stopped at the {source} noise.");
        }
        else if (_bounded is not null)
        {
            _alpha =
                _options is { Alpha: null, Method: LinearMethod.Auto or LinearMethod.Hybrid } && Choice.Noise is not null ? _bounded.Choose(Choice) : _alpha;
            _bounded.Solve(_alpha);
            _settled &= _bounded.IsSettled;
            return ([.. _bounded.Solution], reason);
        }

        return (SolveFree(Spectrum.Probe is null ? Spectrum.Coefficients : _reduced.Data, 1e-11), reason);
    }

    private double[] SolveFree(double[] data, double tolerance)
    {
        double[] y;
        if (Spectrum.Probe is null)
        {
            y = Spectrum.Solve(_alpha, data.AsSpan(0, _count));
        }
        else if (_options.Method == LinearMethod.Lsqr)
        {
            y = new Lsqr(_reduced.Standard, data, 0).Run(1e-13, _count, CancellationToken.None).Solution;
        }
        else
        {
            // An error of the gradient's size over α is left.
            double goal = Math.Max(tolerance, 1e-5 * _alpha / Math.Pow(Spectrum.Values[0], 2));
            Lsqr run = new Lsqr(_reduced.Standard, data, _alpha).Run(
                goal,
                _cancellation.IsCancellationRequested ? _count : 2 * _options.MaxIterations,
                _cancellation.IsCancellationRequested ? default : _cancellation
            );
            (y, _settled) = (run.Solution, _settled && (run.Gradient <= 1e3 * goal || tolerance > 1e-10));
        }

        _norm.Divide(y);
        return y;
    }

    // A parametric bootstrap at the chosen parameter. Without bounds the answer is linear in the data, so noise alone is solved for.
    private double[] Resample(double[] z)
    {
        int samples = _options.Bootstrap
            ?? (
                Spectrum.Probe is null && (_bounded is null || z.Length <= 200) ? 100
                : _bounded is null ? 6
                : 10
            );
        if (samples == 0 || Choice.Noise is not { } noise)
        {
            return [];
        }

        (double[] measured, double[] squares, var random) = ([.. _bounded?.Data ?? []], new double[z.Length], new SeededRandom(_options.Seed, stream: 2));
        for (int sample = 0; sample < samples; sample++)
        {
            double[] drawn = random.Normals(_bounded?.Data.Length ?? (Spectrum.Probe is null ? _count : _reduced.Data.Length));
            Vectors.Scale(drawn, noise);
            if (_bounded is not null)
            {
                Vectors.Subtract(measured, drawn, _bounded.Data);
                _bounded.Solve(_alpha);
            }

            double[] change = _bounded is null ? SolveFree(drawn, 1e-4) : [.. _bounded.Solution.Zip(z, (moved, own) => moved - own)];
            Vectors.Multiply(change, change, change);
            Vectors.AddScaled(squares, 1.0 / samples, change);
            if (_cancellation.IsCancellationRequested)
            {
                return [];
            }
        }

        return Array.ConvertAll(squares, Math.Sqrt);
    }

    private List<string> Doubts(LinearProblem problem)
    {
        List<string> doubts = [.. Choice.Doubts];
        if (
            _bounded is not null
            && Choice.Noise is { } noise
            && _bounded.Solve(_alpha) is var squares
            && _options.Alpha is null
            && squares > 2.25 * noise * noise * Spectrum.DataCount
            && squares > 1e-10 * Vectors.Dot(problem.Data, problem.Data)
        )
        {
            doubts.Add(
                $"Within the bounds the misfit, {Wording.Show(Math.Sqrt(squares / Spectrum.DataCount), 3)}, stays far above the noise, {Wording.Show(noise, 3)}. Check the bounds, the range of the unknown and the data's sign."
            );
        }

        if (Spectrum.Probe is null && Choice.Noise is null && Spectrum.Values.Length < problem.Operator.Columns && _bounded is null)
        {
            doubts.Add(
                $"The equations fix only {Spectrum.Values.Length} of {Wording.Count(problem.Operator.Columns, "unknown")}; this is the solution of least norm."
            );
        }

        return doubts;
    }
}
