using Wellposed.Numerics;

namespace Wellposed.Solvers;

/// <summary>result = M x.</summary>
internal delegate void Product(ReadOnlySpan<double> x, Span<double> result);

/// <summary>Preconditioned conjugate gradients for a symmetric positive definite matrix. Does not allocate.</summary>
internal sealed class ConjugateGradient(int size)
{
    private readonly double[] _residual = new double[size];
    private readonly double[] _direction = new double[size];
    private readonly double[] _work = new double[size];

    /// <summary>Solves from 0 until the preconditioned residual has fallen by the tolerance. Returns the products taken.</summary>
    public int Solve(
        Product matrix,
        Product preconditioner,
        ReadOnlySpan<double> rightHandSide,
        Span<double> x,
        double tolerance,
        int mostSteps,
        CancellationToken cancellation
    )
    {
        x.Clear();
        rightHandSide.CopyTo(_residual);
        preconditioner(_residual, _direction);
        double size = Vectors.Dot(_residual, _direction);
        double goal = tolerance * tolerance * size;
        int steps = 0;
        while (size > goal && steps < mostSteps && !cancellation.IsCancellationRequested)
        {
            steps++;
            matrix(_direction, _work);
            double curvature = Vectors.Dot(_direction, _work);
            if (!(curvature > 0))
            {
                break;
            }

            Vectors.AddScaled(x, size / curvature, _direction);
            Vectors.AddScaled(_residual, -size / curvature, _work);
            preconditioner(_residual, _work);
            double next = Vectors.Dot(_residual, _work);
            Vectors.Scale(_direction, next / size);
            Vectors.AddScaled(_direction, 1, _work);
            size = next;
        }

        return steps;
    }
}
