using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.FirstKind;

/// <summary>The dual methods for min ‖z‖² subject to A z = h, with the quadrature weights in both inner products.</summary>
internal static class LinearDual
{
    public static LinearResult Solve(
        LinearProblem problem,
        SobolevNorm norm,
        LinearOptions options,
        IProgress<SolverProgress>? progress,
        CancellationToken cancellation
    )
    {
        double[] scales = Array.ConvertAll(problem.DataWeights ?? Array.ConvertAll(problem.Data, _ => 1.0), Math.Sqrt);
        LinearProblem scaled = problem with
        {
            Operator = new StandardForm(problem.Operator, null, scales),
            Data = [.. problem.Data.Zip(scales, (value, scale) => value * scale)],
        };
        double typical = Vectors.Norm(scales) / Math.Sqrt(scales.Length);
        LinearResult result =
            options.Method == LinearMethod.Dual
                ? Directly(scaled, norm, options with { Noise = typical * options.Noise }, progress, cancellation)
                : Iteratively(scaled, norm, options.Iteration, progress, cancellation);
        double[] predicted = problem.Apply(result.Estimate);
        return result with
        {
            Predicted = predicted,
            Value = Vectors.Distance(predicted, problem.Data) / Math.Sqrt(predicted.Length),
            Noise = options.Noise is { } stated && !(result.Noise > typical * stated) ? stated : result.Noise / typical,
            Multipliers = [.. result.Multipliers.Zip(scales, (value, scale) => value / scale)],
            Trials = [.. result.Trials.Select(trial => trial with { Alpha = trial.Alpha / 4, Misfit = trial.Misfit / typical })],
        };
    }

    // The dual's maximum has λ = (A z - h) / 2α; at α = 0 it solves Aᵀλ = -2 z.
    private static LinearResult Directly(
        LinearProblem problem,
        SobolevNorm norm,
        LinearOptions options,
        IProgress<SolverProgress>? progress,
        CancellationToken cancellation
    )
    {
        LinearResult result = LinearInversion.Regularize(
            problem,
            norm,
            1,
            options with
            {
                Method = LinearMethod.Auto,
                Alpha = 4 * options.Alpha,
            },
            progress,
            cancellation
        );
        double[] multipliers = [.. result.Predicted.Zip(problem.Data, (fitted, given) => 2 * (fitted - given) / result.Alpha)];
        if (result.Alpha == 0)
        {
            double[] pull = new double[result.Estimate.Length];
            norm.Curve(result.Estimate, pull);
            Vectors.Scale(pull, -1);
            multipliers = problem.IsBounded
                ? []
                : new Lsqr(new Transposed(problem.Operator), pull, 0).Run(0, Math.Min(2000, 20 * pull.Length), cancellation).Solution;
        }

        return result with
        {
            Alpha = result.Alpha / 4,
            Multipliers = multipliers,
        };
    }

    // In y = R z the cost is ‖y‖², and the bounds stay a box unless R has derivatives.
    private static LinearResult Iteratively(
        LinearProblem problem,
        SobolevNorm norm,
        IterativeDualOptions options,
        IProgress<SolverProgress>? progress,
        CancellationToken cancellation
    )
    {
        bool standard = norm.IsDiagonal || !problem.IsBounded;
        (double[] lower, double[] upper) = (norm.Bounds.Lower.ToArray(), norm.Bounds.Upper.ToArray());
        if (norm.IsDiagonal)
        {
            norm.Multiply(lower);
            norm.Multiply(upper);
        }

        ILinearOperator matrix = standard ? new StandardForm(problem.Operator, norm) : problem.Operator;
        var program = new ConvexProgram(standard ? new SquaredNorm(new Box(lower, upper)) : norm)
        {
            Equalities = (long)matrix.Rows * matrix.Columns <= 1 << 16 ? DenseMatrix.Of(matrix) : matrix,
            Targets = problem.Data,
        };
        DualResult dual = DualRegularization.Iterate(
            program,
            options,
            standard && progress is not null ? new InUnknowns(norm, progress) : progress,
            cancellation
        );
        if (standard)
        {
            norm.Divide(dual.Estimate);
        }

        return new LinearResult
        {
            Estimate = dual.Estimate,
            Predicted = [],
            Value = dual.Infeasibility,
            Status = dual.Status,
            StopReason = dual.StopReason,
            Iterations = dual.Iterations,
            History = dual.History,
            Warnings = dual.Warnings,
            Alpha = dual.Alpha,
            Multipliers = dual.Multipliers,
        };
    }

    private sealed class InUnknowns(SobolevNorm norm, IProgress<SolverProgress> inner) : IProgress<SolverProgress>
    {
        private readonly double[] _z = new double[norm.Bounds.Count];

        public void Report(SolverProgress value)
        {
            value.Estimate.CopyTo(_z);
            norm.Divide(_z);
            inner.Report(value with { Estimate = _z });
        }
    }

    private sealed class Transposed(ILinearOperator inner) : ILinearOperator
    {
        public int Rows => inner.Columns;

        public int Columns => inner.Rows;

        public void Apply(ReadOnlySpan<double> x, Span<double> result) => inner.ApplyAdjoint(x, result);

        public void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> result) => inner.Apply(y, result);
    }
}
