namespace Wellposed.Solvers;

/// <summary>A function to minimise in a box. Solvers call an instance from one thread at a time.</summary>
public interface IObjective
{
    /// <summary>The bounds, and with them the number of unknowns.</summary>
    Box Bounds { get; }

    /// <summary>Whether <see cref="Evaluate"/> can fill a gradient. If not, solvers that need one take differences.</summary>
    bool HasGradient => false;

    /// <summary>The value at a point; infinity or NaN declines the point.</summary>
    /// <param name="point">The unknowns.</param>
    /// <param name="gradient">Receives the gradient; empty when it is not wanted.</param>
    double Evaluate(ReadOnlySpan<double> point, Span<double> gradient);
}
