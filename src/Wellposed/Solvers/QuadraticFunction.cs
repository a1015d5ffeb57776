using Wellposed.Numerics;

namespace Wellposed.Solvers;

/// <summary>½ zᵀ H z + cᵀ z + d.</summary>
/// <param name="hessian">H, symmetric.</param>
/// <param name="linear">c.</param>
/// <param name="constant">d.</param>
/// <param name="bounds">None by default.</param>
public sealed class QuadraticFunction(DenseMatrix hessian, double[] linear, double constant = 0, Box? bounds = null) : IObjective, IQuadratic
{
    private readonly double[] _image = new double[linear.Length];

    /// <inheritdoc/>
    public Box Bounds { get; } = bounds ?? Box.Uniform(linear.Length);

    /// <inheritdoc/>
    public bool HasGradient => true;

    internal DenseMatrix Hessian => hessian;

    internal double[] Linear => linear;

    internal double Constant => constant;

    internal bool IsLinear => Vectors.MaxAbs(hessian.Values) == 0;

    /// <inheritdoc/>
    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        hessian.Apply(point, _image);
        if (!gradient.IsEmpty)
        {
            linear.CopyTo(gradient);
            Vectors.AddScaled(gradient, 1, _image);
        }

        return (Vectors.Dot(point, _image) / 2) + Vectors.Dot(point, linear) + constant;
    }

    void IQuadratic.Curve(ReadOnlySpan<double> x, Span<double> result) => hessian.Apply(x, result);

    internal bool IsConvex(bool strictly)
    {
        (double[] factor, int size) = ([.. hessian.Values], linear.Length);
        for (int i = 0; i < size; i++)
        {
            factor[(i * size) + i] = strictly ? (1 - 1e-13) * factor[(i * size) + i] : ((1 + 1e-9) * factor[(i * size) + i]) + 1e-150;
        }

        return Cholesky.TryFactor(factor, size);
    }
}
