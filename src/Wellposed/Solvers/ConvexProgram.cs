using Wellposed.Numerics;

namespace Wellposed.Solvers;

/// <summary>Minimise a strongly convex f(z) subject to A z = h and gᵢ(z) ≤ 0, within the cost's bounds.</summary>
/// <param name="Cost">f, with the bounds.</param>
public sealed record ConvexProgram(IObjective Cost)
{
    /// <summary>A, if there are equalities.</summary>
    public ILinearOperator? Equalities { get; init; }

    /// <summary>h.</summary>
    public double[] Targets { get; init; } = [];

    /// <summary>The convex functions gᵢ; their own bounds are ignored.</summary>
    public IReadOnlyList<IObjective> Inequalities { get; init; } = [];

    internal int ConstraintCount => Targets.Length + Inequalities.Count;

    internal void Validate()
    {
        if ((Equalities?.Rows ?? 0) != Targets.Length || (Equalities?.Columns ?? Cost.Bounds.Count) != Cost.Bounds.Count)
        {
            throw new ProblemException(
                "constraints",
                $"The equalities are {Equalities?.Rows ?? 0} × {Equalities?.Columns ?? 0}, for {Wording.Count(Targets.Length, "target")} and {Wording.Count(Cost.Bounds.Count, "unknown")}."
            );
        }

        if (Cost is QuadraticFunction cost && !cost.IsConvex(strictly: true))
        {
            throw new ProblemException(
                "cost",
                cost.IsConvex(strictly: false)
                    ? "The cost is convex, but not strongly: it is flat or linear along some direction. Add a small sum of squares of the unknowns."
                    : "The cost is not convex: it curves downwards along some direction."
            );
        }

        if (Inequalities.Index().FirstOrDefault(pair => pair.Item is QuadraticFunction bound && !bound.IsConvex(strictly: false)) is { Item: not null } concave)
        {
            throw new ProblemException("constraints", $"Inequality {concave.Index + 1} is not convex: its smaller side must curve upwards, as in x^2 <= 1.");
        }
    }
}

/// <summary>A function that knows its second derivative, which is the same everywhere.</summary>
internal interface IQuadratic
{
    /// <summary>result = Hessian · x.</summary>
    void Curve(ReadOnlySpan<double> x, Span<double> result);
}

/// <summary>‖z‖² in a box.</summary>
internal sealed class SquaredNorm(Box bounds) : IObjective, IQuadratic
{
    public Box Bounds => bounds;

    public bool HasGradient => true;

    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        Curve(point[..gradient.Length], gradient);
        return Vectors.Dot(point, point);
    }

    public void Curve(ReadOnlySpan<double> x, Span<double> result)
    {
        x.CopyTo(result);
        Vectors.Scale(result, 2);
    }
}
