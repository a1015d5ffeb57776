namespace Wellposed.Numerics;

/// <summary>Points between two ends, which are hit exactly.</summary>
internal static class Spacing
{
    public static double[] Even(double from, double to, int count)
    {
        double[] points = new double[count];
        for (int i = 0; i < count; i++)
        {
            points[i] = i == count - 1 ? to : from + ((to - from) * i / (count - 1));
        }

        return points;
    }
}
