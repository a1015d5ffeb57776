namespace Wellposed.Solvers;

/// <summary>A matrix that is known only by its products. Solvers call an instance from one thread at a time.</summary>
public interface ILinearOperator
{
    /// <summary>The length of A x.</summary>
    int Rows { get; }

    /// <summary>The length of x.</summary>
    int Columns { get; }

    /// <summary>result = A x.</summary>
    void Apply(ReadOnlySpan<double> x, Span<double> result);

    /// <summary>result = Aᵀ y.</summary>
    void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> result);
}
