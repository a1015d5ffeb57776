namespace Wellposed.Formats.Grids;

/// <summary>Finds the regular grid that points lie on, though their coordinates were rounded and some nodes are left out.</summary>
internal static class NodeFinder
{
    // Of a spacing: how far rounding may move a node.
    private const double Slack = 0.2;

    /// <summary>Null if the points are scattered, or fill under a quarter of their grid.</summary>
    public static Grid? Arrange(Stations points, string fileName)
    {
        if (
            Line(points.X) is not var (columns, x0, dx)
            || Line(points.Y) is not var (rows, y0, dy)
            || (double)columns * rows > Math.Min(Grid.MostNodes, 4.0 * points.X.Length)
        )
        {
            return null;
        }

        (double[] values, bool[] seen) = (new double[columns * rows], new bool[columns * rows]);
        Array.Fill(values, double.NaN);
        for (int i = 0; i < points.X.Length; i++)
        {
            int node = ((int)Math.Round((points.Y[i] - y0) / dy) * columns) + (int)Math.Round((points.X[i] - x0) / dx);
            if (seen[node] && !values[node].Equals(points.Values[i]))
            {
                throw new InputException(
                    new Place(fileName),
                    $"the node at {Wording.Show(points.X[i], 10)}, {Wording.Show(points.Y[i], 10)} has two values, {Wording.Show(values[node])} and {Wording.Show(points.Values[i])}."
                );
            }

            (values[node], seen[node]) = (points.Values[i], true);
        }

        return new Grid(columns, rows, x0, y0, dx, dy, values);
    }

    /// <summary>The evenly spaced nodes that these coordinates are, each perhaps many times.</summary>
    public static (int Count, double First, double Step)? Line(double[] coordinates)
    {
        double[] sorted = [.. new HashSet<double>(coordinates)];
        Array.Sort(sorted);
        if (sorted.Length < 2)
        {
            return null;
        }

        // Gaps far below the usual one are the same node written twice; those far above it skip nodes.
        double[] gaps = new double[sorted.Length - 1];
        Numerics.Vectors.Subtract(sorted.AsSpan(1), sorted.AsSpan(0, gaps.Length), gaps);
        double widest = Numerics.Vectors.MaxAbs(gaps);
        double[] real = Array.FindAll(gaps, gap => gap > 0.02 * widest);
        Array.Sort(real);
        double[] single = Array.FindAll(real, gap => gap < 1.6 * real[0]);
        double step = Numerics.Vectors.Sum(single) / single.Length;
        double steps = gaps.Sum(gap => Math.Round(gap / step));
        step = (sorted[^1] - sorted[0]) / steps;
        return
            steps < Grid.MostNodes
            && Array.TrueForAll(sorted, value => Math.Abs(Math.IEEERemainder(value - sorted[0], step)) <= (steps + 1 > sorted.Length ? 0.25 : 1) * Slack * step)
            ? ((int)steps + 1, sorted[0], step)
            : null;
    }
}
