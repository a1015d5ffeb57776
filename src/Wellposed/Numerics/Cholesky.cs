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
            Span<double> above = matrix.Slice(j * size, j);
            HouseholderQr.SolveUpperTransposed(matrix, size, j, above);
            double pivot = matrix[j * size + j] - Vectors.Dot(above, above);
            if (pivot <= 0 || !double.IsFinite(pivot))
            {
                return false;
            }

            matrix[j * size + j] = Math.Sqrt(pivot);
        }

        return true;
    }

    /// <summary>Replaces b with the solution of A x = b, given the factor from <see cref="TryFactor"/>.</summary>
    public static void Solve(ReadOnlySpan<double> factor, int size, Span<double> rightHandSide)
    {
        HouseholderQr.SolveUpperTransposed(factor, size, size, rightHandSide);
        HouseholderQr.SolveUpper(factor, size, size, rightHandSide);
    }
}
