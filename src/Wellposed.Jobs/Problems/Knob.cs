namespace Wellposed.Jobs.Problems;

/// <summary>The range over which a setting is worth turning by hand.</summary>
/// <param name="Least">The lower end.</param>
/// <param name="Most">The upper end.</param>
/// <param name="Step">0 for any value.</param>
/// <param name="Logarithmic">Whether equal turns make equal ratios.</param>
internal sealed record Knob(double Least, double Most, double Step = 0, bool Logarithmic = false)
{
    /// <summary>For a setting that is one of some words.</summary>
    public static Knob Choice { get; } = new(0, 0);
}
