namespace Wellposed.Solvers;

/// <summary>The left side of an equation A(u) = f. Solvers call an instance from one thread at a time.</summary>
public interface INonlinearOperator
{
    /// <summary>The length of A(u).</summary>
    int Rows { get; }

    /// <summary>The length of u.</summary>
    int Columns { get; }

    /// <summary>result = A(u).</summary>
    void Apply(ReadOnlySpan<double> u, Span<double> result);

    /// <summary>A'(u). It must stay valid until the next call of this method, which may reuse it.</summary>
    ILinearOperator Derivative(ReadOnlySpan<double> u);
}

/// <summary>A square linear operator that can drop its entries far from the diagonal without being formed.</summary>
public interface IBandable
{
    /// <summary>The operator with only the entries within <paramref name="share"/> · Columns of the diagonal.</summary>
    ILinearOperator Banded(double share);
}
