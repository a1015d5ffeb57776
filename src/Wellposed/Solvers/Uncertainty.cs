using Wellposed.Numerics;

namespace Wellposed.Solvers;

/// <summary>Standard errors and correlations of a least-squares estimate, from the model linearised there.</summary>
public sealed class Uncertainty
{
    // Singular values of the Jacobian, its columns scaled to length 1, below which it counts as singular.
    private const double RankTolerance = 1e-8;

    private readonly double[] _correlations;

    internal Uncertainty(
        ReadOnlySpan<double> jacobian,
        int rows,
        int count,
        double sumOfSquares,
        bool noiseIsKnown,
        double rankTolerance = RankTolerance,
        int? dataCount = null
    )
    {
        // Zero rows below a short Jacobian make the SVD give its whole null space.
        int height = Math.Max(rows, count);
        double[] scaled = new double[height * count];
        double[] norms = new double[count];
        for (int j = 0; j < count; j++)
        {
            norms[j] = Vectors.Norm(jacobian.Slice(j * rows, rows));
            Vectors.AddScaled(scaled.AsSpan(j * height, rows), norms[j] > 1e-300 ? 1 / norms[j] : 0, jacobian.Slice(j * rows, rows));
        }

        var svd = Svd.Of(scaled, height, count);
        LeastSingularValue = svd.Values.DefaultIfEmpty(1).Min();
        int rank = svd.Values.Count(value => value > rankTolerance);
        double[] covariance = new double[count * count];
        double[] freedom = new double[count];
        for (int k = 0; k < count; k++)
        {
            ReadOnlySpan<double> direction = svd.Right(k);
            for (int j = 0; j < count; j++)
            {
                freedom[j] += k < rank ? 0 : direction[j] * direction[j];
                Vectors.AddScaled(covariance.AsSpan(j * count, count), k < rank ? direction[j] / (svd.Values[k] * svd.Values[k]) : 0, direction);
            }
        }

        DegreesOfFreedom = Math.Max(0, (dataCount ?? rows) - rank);
        double deviation =
            noiseIsKnown ? 1
            : DegreesOfFreedom > 0 ? Math.Sqrt(sumOfSquares / DegreesOfFreedom)
            : double.NaN;
        double[] spread = [.. freedom.Select((free, j) => free > 1e-8 ? double.NaN : Math.Sqrt(covariance[(j * count) + j]))];
        StandardErrors = [.. spread.Select((value, j) => double.IsNaN(value) ? double.PositiveInfinity : deviation * value / norms[j])];
        _correlations = [.. covariance.Select((value, at) => Math.Clamp(value / spread[at / count] / spread[at % count], -1, 1))];
        Quantile =
            noiseIsKnown ? Distributions.NormalQuantile(0.975)
            : DegreesOfFreedom > 0 ? Distributions.StudentQuantile(0.975, DegreesOfFreedom)
            : double.NaN;
    }

    /// <summary>
    /// In the units of the unknowns. Infinite for one that can change without changing the fit; NaN when
    /// no data are left over to estimate the noise.
    /// </summary>
    public IReadOnlyList<double> StandardErrors { get; }

    /// <summary>The number of residuals less the number of combinations of unknowns that they determine.</summary>
    public int DegreesOfFreedom { get; }

    /// <summary>Of the Jacobian with its columns scaled to length 1.</summary>
    internal double LeastSingularValue { get; }

    /// <summary>Half the width of a 95% interval, in standard errors.</summary>
    internal double Quantile { get; }

    /// <summary>Linearises the problem at the estimate.</summary>
    /// <param name="problem">The problem that was solved.</param>
    /// <param name="estimate">Its minimum.</param>
    /// <param name="noiseIsKnown">True if the residuals are already divided by their standard deviations; else their scatter gives the noise.</param>
    public static Uncertainty Of(ILeastSquaresProblem problem, ReadOnlySpan<double> estimate, bool noiseIsKnown = false)
    {
        double[] jacobian = new double[problem.ResidualCount * estimate.Length];
        double cost = problem.WithJacobian().Cost(estimate, new double[problem.ResidualCount], jacobian);
        return double.IsFinite(cost)
            ? new Uncertainty(jacobian, problem.ResidualCount, estimate.Length, cost, noiseIsKnown)
            : throw new ArgumentException("The problem cannot be evaluated at the estimate.", nameof(estimate));
    }

    /// <summary>The correlation of two unknowns; NaN if either has an infinite standard error.</summary>
    public double Correlation(int first, int second) => _correlations[(first * StandardErrors.Count) + second];
}
