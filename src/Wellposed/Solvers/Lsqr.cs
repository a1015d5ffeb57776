using Wellposed.Numerics;

namespace Wellposed.Solvers;

/// <summary>
/// Paige and Saunders's LSQR for ‖A x - b‖² + α ‖x‖², a step at a time, in the memory of a few vectors.
/// It also keeps the problem as projected on its Krylov space: an upper bidiagonal matrix and its data.
/// </summary>
internal sealed class Lsqr
{
    private readonly ILinearOperator _matrix;
    private readonly double _damping;
    private readonly double[] _u;
    private readonly double[] _v;
    private readonly double[] _w;
    private readonly double[] _nextU;
    private readonly double[] _nextV;
    private readonly double _firstGradient;
    private double _alpha;
    private double _rho;
    private double _phi;

    public Lsqr(ILinearOperator matrix, ReadOnlySpan<double> data, double alpha)
    {
        (_matrix, _damping, _u, _nextU) = (matrix, Math.Sqrt(alpha), data.ToArray(), new double[matrix.Rows]);
        (_v, _nextV, Solution) = (new double[matrix.Columns], new double[matrix.Columns], new double[matrix.Columns]);
        _phi = Normalize(_u);
        matrix.ApplyAdjoint(_u, _v);
        _rho = _alpha = Normalize(_v);
        (_w, _firstGradient) = ([.. _v], _rho * _phi);
    }

    public double[] Solution { get; }

    public List<(double Diagonal, double Above, double Data)> Projected { get; } = [];

    public int Steps => Projected.Count;

    /// <summary>‖A x - b‖, when α = 0.</summary>
    public double Residual => Math.Abs(_phi);

    /// <summary>The gradient's length, over its first.</summary>
    public double Gradient => _firstGradient > 0 ? Math.Abs(_rho * _phi) / _firstGradient : 0;

    /// <summary>Steps until the gradient has fallen by the tolerance, or there are so many in all.</summary>
    public Lsqr Run(double tolerance, int steps, CancellationToken cancellation)
    {
        while (Gradient > tolerance && Steps < steps && !cancellation.IsCancellationRequested)
        {
            Step();
        }

        return this;
    }

    public void Step()
    {
        _matrix.Apply(_v, _nextU);
        double beta = Follow(_u, _alpha, _nextU);
        _matrix.ApplyAdjoint(_u, _nextV);
        _alpha = Follow(_v, beta, _nextV);
        double damped = Math.CopySign(double.Hypot(_rho, _damping), _rho);
        double rho = double.Hypot(damped, beta);
        (double cosine, double sine, double phi) = (damped / rho, beta / rho, _phi * _rho / damped);
        Projected.Add((rho, sine * _alpha, cosine * phi));
        Vectors.AddScaled(Solution, cosine * phi / rho, _w);
        Vectors.Scale(_w, -sine * _alpha / rho);
        Vectors.AddScaled(_w, 1, _v);
        (_rho, _phi) = (-cosine * _alpha, sine * phi);
    }

    private static double Follow(double[] vector, double overlap, double[] image)
    {
        Vectors.Scale(vector, -overlap);
        Vectors.AddScaled(vector, 1, image);
        return Normalize(vector);
    }

    private static double Normalize(double[] vector)
    {
        double length = Vectors.Norm(vector);
        Vectors.Scale(vector, length > 1e-290 ? 1 / length : 0);
        return length;
    }
}
