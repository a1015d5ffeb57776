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

    /// <summary>For a setting that is true or false.</summary>
    public static Knob Flag { get; } = new(0, 1, 1);

    /// <summary>A factor of 4 either way from the stated value.</summary>
    public static Knob Around { get; } = new(0.25, 4, Logarithmic: true) { IsRelative = true };

    public bool IsRelative { get; private init; }

    /// <summary>A key that the resolved settings must have for this one to matter.</summary>
    public string? Needs { get; init; }
}
