using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.FirstKind;

/// <summary>
/// ‖z‖² + ℓ²ᵖ ‖z⁽ᵖ⁾‖² as ‖R z‖², with R upper triangular and banded. The first term leaves no null space.
/// Applying (RᵀR)⁻¹ at order 1 solves y - ℓ² y″ = f with y′ = 0 at both ends, as the adjoint in W¹₂ must.
/// </summary>
internal sealed class SobolevNorm : IObjective, IQuadratic
{
    // R[i, i + k] is at _bands[k][i].
    private readonly double[][] _bands;

    public SobolevNorm(LinearProblem problem, int order, double? length)
    {
        int size = problem.Operator.Columns;
        double[] nodes = problem.Nodes ?? (order == 0 ? [] : Spacing.Even(0, Math.Max(1, size - 1), Math.Max(2, size))[..size]);
        Bounds = problem.Bounds ?? Box.Uniform(size);
        _bands = [.. Enumerable.Range(0, order + 1).Select(_ => new double[size])];
        for (int i = 0; i < size; i++)
        {
            AddRow(i, [Math.Sqrt(problem.Weights?[i] ?? 1)]);
            if (order > 0 && i + order < nodes.Length)
            {
                (double first, double span) = (nodes[i + 1] - nodes[i], nodes[i + order] - nodes[i]);
                double weight = Math.Pow(length ?? (nodes[^1] - nodes[0]), order) * Math.Sqrt(span / order);
                AddRow(
                    i,
                    order == 1
                        ? [-weight / first, weight / first]
                        : [2 * weight / (first * span), -2 * weight / (first * (span - first)), 2 * weight / ((span - first) * span)]
                );
            }
        }
    }

    public Box Bounds { get; }

    public bool HasGradient => true;

    public bool IsDiagonal => _bands.Length == 1;

    /// <summary>x ← R x.</summary>
    public void Multiply(Span<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = (_bands[0][i] * x[i]) + After(x, i);
        }
    }

    /// <summary>x ← R⁻¹ x.</summary>
    public void Divide(Span<double> x)
    {
        for (int i = x.Length - 1; i >= 0; i--)
        {
            x[i] = (x[i] - After(x, i)) / _bands[0][i];
        }
    }

    /// <summary>x ← R⁻ᵀ x.</summary>
    public void DivideTransposed(Span<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = (x[i] - Before(x, i)) / _bands[0][i];
        }
    }

    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        gradient = gradient.IsEmpty ? new double[point.Length] : gradient;
        Curve(point, gradient);
        return Vectors.Dot(point, gradient) / 2;
    }

    public void Curve(ReadOnlySpan<double> x, Span<double> result)
    {
        x.CopyTo(result);
        Multiply(result);
        for (int i = result.Length - 1; i >= 0; i--)
        {
            result[i] = 2 * ((_bands[0][i] * result[i]) + Before(result, i));
        }
    }

    private double After(Span<double> x, int i) =>
        IsDiagonal ? 0 : (i + 1 < x.Length ? _bands[1][i] * x[i + 1] : 0) + (_bands.Length > 2 && i + 2 < x.Length ? _bands[2][i] * x[i + 2] : 0);

    private double Before(Span<double> x, int i) =>
        IsDiagonal ? 0 : (i > 0 ? _bands[1][i - 1] * x[i - 1] : 0) + (_bands.Length > 2 && i > 1 ? _bands[2][i - 2] * x[i - 2] : 0);

    // By Givens rotations: forming RᵀR would lose the first term beside the derivative's on a fine grid.
    private void AddRow(int first, ReadOnlySpan<double> entries)
    {
        Span<double> row = stackalloc double[4];
        entries.CopyTo(row);
        for (int i = first; i < Math.Min(_bands[0].Length, first + _bands.Length); i++)
        {
            double length = double.Hypot(_bands[0][i], row[0]);
            (double cosine, double sine) = length > 0 ? (_bands[0][i] / length, row[0] / length) : (1, 0);
            for (int k = 0; k < _bands.Length; k++)
            {
                (_bands[k][i], row[k]) = ((cosine * _bands[k][i]) + (sine * row[k]), (cosine * row[k]) - (sine * _bands[k][i]));
            }

            row[1..].CopyTo(row);
        }
    }
}
