namespace Wellposed.Tests.Potential;

/// <summary>The thesis's test surfaces, in km, around a level of 5.</summary>
internal static class Surfaces
{
    public static double Hills(double x, double y) =>
        5
        - (3.21 * Mesa((x / 10.13) - 6.62, (y / 9.59) - 2.93))
        - (2.78 * Mesa((x / 9.89) - 4.12, (y / 8.63) - 7.435))
        + (3.19 * Mesa((x / 9.89) - 4.82, (y / 8.72) - 4.335));

    private static double Mesa(double a, double b) => Math.Exp(-Math.Pow(a, 6) - Math.Pow(b, 6));
}
