namespace Wellposed.Solvers;

/// <summary>Residuals whose sum of squares is to be minimised in a box. Solvers call an instance from one thread at a time.</summary>
public interface ILeastSquaresProblem
{
    /// <summary>The bounds, and with them the number of unknowns.</summary>
    Box Bounds { get; }

    /// <summary>The number of residuals.</summary>
    int ResidualCount { get; }

    /// <summary>Whether <see cref="TryEvaluate"/> can fill a Jacobian. If not, solvers take differences.</summary>
    bool HasJacobian => false;

    /// <summary>Computes the residuals at a point, or returns false to decline the point.</summary>
    /// <param name="point">The unknowns.</param>
    /// <param name="residuals">Receives the residuals.</param>
    /// <param name="jacobian">Receives ∂rᵢ/∂xⱼ at <c>j · ResidualCount + i</c>; empty when it is not wanted.</param>
    bool TryEvaluate(ReadOnlySpan<double> point, Span<double> residuals, Span<double> jacobian);
}
