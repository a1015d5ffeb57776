using Wellposed.Expressions;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.FirstKind;

/// <summary>A rule of integration over given nodes.</summary>
public enum QuadratureRule
{
    /// <summary>Trapezoids.</summary>
    Trapezoid,

    /// <summary>Simpson's parabolas, which need an odd number of nodes.</summary>
    Simpson,
}

/// <summary>Discretises ∫ K(x, s) z(s) ds = u(x).</summary>
public static class Fredholm
{
    /// <summary>The weights of a rule on rising nodes, which may be uneven.</summary>
    /// <exception cref="ProblemException">The nodes do not rise, or do not suit Simpson's rule.</exception>
    public static double[] Weights(ReadOnlySpan<double> nodes, QuadratureRule rule = QuadratureRule.Trapezoid)
    {
        if (nodes.Length < 2 || (rule == QuadratureRule.Simpson && nodes.Length % 2 == 0))
        {
            throw new ProblemException(
                "unknown.points",
                nodes.Length < 2 ? "There must be at least 2 nodes." : $"Simpson's rule needs an odd number of nodes, and there are {nodes.Length}."
            );
        }

        double[] weights = new double[nodes.Length];
        for (int i = 1; i < nodes.Length; i++)
        {
            double step =
                nodes[i] > nodes[i - 1]
                    ? nodes[i] - nodes[i - 1]
                    : throw new ProblemException("unknown", $"The nodes must rise, but node {i + 1} does not lie beyond node {i}.");
            if (rule == QuadratureRule.Trapezoid)
            {
                (weights[i - 1], weights[i]) = (weights[i - 1] + (step / 2), step / 2);
            }
            else if (i % 2 == 0)
            {
                (double first, double span) = (nodes[i - 1] - nodes[i - 2], nodes[i] - nodes[i - 2]);
                (weights[i - 2], weights[i - 1], weights[i]) = (
                    weights[i - 2] + (span / 6 * (2 - (step / first))),
                    span * span * span / (6 * first * step),
                    span / 6 * (2 - (first / step))
                );
            }
        }

        return Array.TrueForAll(weights, weight => weight > 0)
            ? weights
            : throw new ProblemException("unknown.quadrature", "The nodes are too uneven for Simpson's rule: a weight would be negative. Use trapezoids.");
    }

    /// <summary>The matrix K(xᵢ, sⱼ) wⱼ, for a kernel that is a formula in x and s.</summary>
    /// <exception cref="ProblemException">The kernel is not finite at a node.</exception>
    public static DenseMatrix Matrix(Formula kernel, double[] x, double[] s, double[] weights, int threads = 0)
    {
        CompiledFormula compiled = kernel.Compile("x", "s");
        var matrix = new DenseMatrix(x.Length, s.Length, GC.AllocateUninitializedArray<double>(checked(x.Length * s.Length)));
        Workers.For(s.Length, threads, j =>
        {
            compiled.EvaluateAlong(x, [s[j]], matrix.Column(j));
            Vectors.Scale(matrix.Column(j), weights[j]);
        });
        int bad = Vectors.AllFinite(matrix.Values) ? -1 : Array.FindIndex(matrix.Values, value => !double.IsFinite(value));
        return bad < 0
            ? matrix
            : throw new ProblemException(
                "kernel",
                $"The kernel is {Wording.Show(matrix.Values[bad])} at x = {Wording.Show(x[bad % x.Length])}, s = {Wording.Show(s[bad / x.Length])}. Move the nodes off that point, or give its limit with if(...)."
            );
    }
}
