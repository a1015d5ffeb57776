using System.Numerics;
using System.Runtime.CompilerServices;

namespace Wellposed.Numerics;

internal static class Extremes
{
    /// <summary>The least and the greatest value; NaN if there is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double Least, double Most) Of(ReadOnlySpan<double> values)
    {
        (Vector<double> lows, Vector<double> highs) = (new(values[0]), new(values[0]));
        int at = 0;
        for (; at <= values.Length - Vector<double>.Count; at += Vector<double>.Count)
        {
            var next = new Vector<double>(values[at..]);
            (lows, highs) = (Vector.Min(lows, next), Vector.Max(highs, next));
        }

        (double least, double most) = (values[0], values[0]);
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            double tail = values[Math.Min(at + lane, values.Length - 1)];
            (least, most) = (Math.Min(Math.Min(least, lows[lane]), tail), Math.Max(Math.Max(most, highs[lane]), tail));
        }

        return (least, most);
    }

    /// <summary>Puts the value of this rank where sorting would, with none greater before it and none less after. The values must be finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Select(Span<double> values, int rank)
    {
        while (values.Length > 1)
        {
            double pivot = values[rank];
            int below = MoveAhead(values, Math.BitDecrement(pivot));
            if (rank < below)
            {
                values = values[..below];
                continue;
            }

            int through = below + MoveAhead(values[below..], pivot);
            values = rank < through ? [] : values[through..];
            rank -= through;
        }
    }

    /// <summary>The least and the greatest without NaN and infinities; (∞, -∞) if nothing is left.</summary>
    public static (double Least, double Most) OfFinite(ReadOnlySpan<double> values)
    {
        (double least, double most) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (double value in values)
        {
            if (double.IsFinite(value))
            {
                (least, most) = (value < least ? value : least, value > most ? value : most);
            }
        }

        return (least, most);
    }

    // Moves the values up to the limit to the front, and counts them. Without branches, which random values would mislead.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int MoveAhead(Span<double> values, double limit)
    {
        int count = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double value = values[i];
            (values[i], values[count]) = (values[count], value);
            count += value <= limit ? 1 : 0;
        }

        return count;
    }
}
