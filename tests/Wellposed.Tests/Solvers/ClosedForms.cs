using Wellposed.Solvers;

namespace Wellposed.Tests.Solvers;

/// <summary>Residuals given as a function, which returns null to decline a point.</summary>
internal sealed class Residuals(Box bounds, int count, Func<double[], double[]?> compute) : ILeastSquaresProblem
{
    public Box Bounds => bounds;

    public int ResidualCount => count;

    public bool TryEvaluate(ReadOnlySpan<double> point, Span<double> residuals, Span<double> jacobian)
    {
        double[]? values = compute(point.ToArray());
        values?.CopyTo(residuals);
        return values is not null;
    }
}

/// <summary>Rosenbrock's valley, with its minimum at (1, 1). A slope other than 20 makes the Jacobian wrong.</summary>
internal sealed class Rosenbrock(Box bounds, double slope = 20) : ILeastSquaresProblem
{
    public Box Bounds => bounds;

    public int ResidualCount => 2;

    public bool HasJacobian => true;

    public bool TryEvaluate(ReadOnlySpan<double> point, Span<double> residuals, Span<double> jacobian)
    {
        (residuals[0], residuals[1]) = (10 * (point[1] - (point[0] * point[0])), 1 - point[0]);
        if (!jacobian.IsEmpty)
        {
            (jacobian[0], jacobian[1], jacobian[2], jacobian[3]) = (-slope * point[0], -1, 10, 0);
        }

        return true;
    }
}
