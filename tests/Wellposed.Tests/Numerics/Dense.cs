using Wellposed.Numerics;

namespace Wellposed.Tests.Numerics;

/// <summary>Slow, obvious column-major algebra to check the kernels against.</summary>
internal static class Dense
{
    public static double[] Random(int count, long seed)
    {
        var random = new SeededRandom(seed);
        return [.. Enumerable.Range(0, count).Select(_ => random.Normal())];
    }

    /// <summary>AᵀB for two matrices with the same number of rows.</summary>
    public static double[] TransposeTimes(double[] a, double[] b, int rows) =>
        [.. from right in b.Chunk(rows) from left in a.Chunk(rows) select left.Zip(right, (x, y) => x * y).Sum()];

    public static void AssertClose(double[] expected, double[] actual, double tolerance)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First, pair.Second, tolerance));
    }
}
