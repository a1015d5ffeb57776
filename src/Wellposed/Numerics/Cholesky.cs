namespace Wellposed.Numerics;

/// <summary>A = RᵀR for a symmetric positive definite matrix in column-major order.</summary>
internal static class Cholesky
{
    /// <summary>
    /// Replaces the upper triangle (row ≤ column) with R; the rest is neither read nor written.
    /// Returns false, with the triangle spoilt, if the matrix is not finite and positive definite.
    /// </summary>
    public static bool TryFactor(Span<double> matrix, int size)
    {
        for (int j = 0; j < size; j++)
        {
            if (!TryExtend(matrix, size, j))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Factors column j, given that those before it are done.</summary>
    public static bool TryExtend(Span<double> matrix, int rows, int j)
    {
        Span<double> above = matrix.Slice(j * rows, j);
        HouseholderQr.SolveUpperTransposed(matrix, rows, j, above);
        double pivot = matrix[j * rows + j] - Vectors.Dot(above, above);
        matrix[j * rows + j] = Math.Sqrt(pivot);
        return pivot > 0 && double.IsFinite(pivot);
    }

    /// <summary>Replaces b with the solution of A x = b, given the factor from <see cref="TryFactor"/>.</summary>
    public static void Solve(ReadOnlySpan<double> factor, int size, Span<double> rightHandSide)
    {
        HouseholderQr.SolveUpperTransposed(factor, size, size, rightHandSide);
        HouseholderQr.SolveUpper(factor, size, size, rightHandSide);
    }
}
