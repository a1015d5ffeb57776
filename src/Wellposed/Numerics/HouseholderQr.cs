namespace Wellposed.Numerics;

/// <summary>A = QR by reflections, in place, for column-major matrices of any shape and rank.</summary>
internal static class HouseholderQr
{
    /// <summary>Replaces A with R (zeros below the diagonal) and b, unless it is empty, with Qᵀb.</summary>
    public static void Triangularize(Span<double> matrix, int rows, int columns, Span<double> rightHandSide)
    {
        for (int k = 0; k < Math.Min(rows, columns); k++)
        {
            Span<double> reflector = matrix.Slice(k * rows + k, rows - k);
            double weight = MakeReflector(reflector);
            for (int j = k + 1; j < columns; j++)
            {
                Reflect(reflector, weight, matrix.Slice(j * rows + k, rows - k));
            }

            if (!rightHandSide.IsEmpty)
            {
                Reflect(reflector, weight, rightHandSide[k..rows]);
            }

            reflector[1..].Clear();
        }
    }

    /// <summary>Solves R x = b in place for the leading size × size block of a matrix with the given number of rows.</summary>
    public static void SolveUpper(ReadOnlySpan<double> r, int rows, int size, Span<double> x)
    {
        for (int j = size - 1; j >= 0; j--)
        {
            x[j] /= r[j * rows + j];
            Vectors.AddScaled(x[..j], -x[j], r.Slice(j * rows, j));
        }
    }

    /// <summary>Solves Rᵀx = b in place for the leading size × size block of a matrix with the given number of rows.</summary>
    public static void SolveUpperTransposed(ReadOnlySpan<double> r, int rows, int size, Span<double> x)
    {
        for (int j = 0; j < size; j++)
        {
            x[j] = (x[j] - Vectors.Dot(r.Slice(j * rows, j), x[..j])) / r[j * rows + j];
        }
    }

    /// <summary>
    /// Finds H = I - weight v vᵀ, with v₀ = 1, that zeroes all but the column's first element.
    /// Leaves that element of H x followed by v₁, v₂, … in the column, and returns the weight.
    /// </summary>
    public static double MakeReflector(Span<double> column)
    {
        Span<double> tail = column[1..];
        double tailNorm = Vectors.Norm(tail);
        if (tailNorm == 0)
        {
            return 0;
        }

        double head = column[0];
        double length = double.Hypot(head, tailNorm);
        if (length < 1e-290)
        {
            // Subnormal numbers have too few digits to keep H orthogonal, and their reciprocals overflow.
            const int Lift = 200;
            Vectors.Scale(column, Math.ScaleB(1, Lift));
            double weight = MakeReflector(column);
            column[0] = Math.ScaleB(column[0], -Lift);
            return weight;
        }

        // The sign opposite to the head's avoids cancellation.
        double diagonal = -Math.CopySign(length, head);
        Vectors.Scale(tail, 1 / (head - diagonal));
        column[0] = diagonal;
        return (diagonal - head) / diagonal;
    }

    /// <summary>Applies a reflection made by <see cref="MakeReflector"/> to the target.</summary>
    public static void Reflect(ReadOnlySpan<double> reflector, double weight, Span<double> target)
    {
        if (weight == 0)
        {
            return;
        }

        double step = weight * (target[0] + Vectors.Dot(reflector[1..], target[1..]));
        target[0] -= step;
        Vectors.AddScaled(target[1..], -step, reflector[1..]);
    }
}
