namespace Wellposed.Streaming.Radar;

/// <summary>How far the answer for a profile can be trusted.</summary>
public enum ProfileStatus
{
    /// <summary>The model explains it down to the noise.</summary>
    Good,

    /// <summary>It is explained, but the errors of the peak are large.</summary>
    Uncertain,

    /// <summary>No start led to a fit; the answer is the best found.</summary>
    PoorFit,

    /// <summary>Spikes were left out.</summary>
    Spikes,

    /// <summary>Samples are missing.</summary>
    Incomplete,

    /// <summary>It cannot be told from noise, and has no answer.</summary>
    NoSignal,

    /// <summary>It has too few samples, or more than there are ranges, and has no answer.</summary>
    Unreadable,
}

/// <summary>A value and its standard error.</summary>
/// <param name="Value">NaN if there is none.</param>
/// <param name="Error">From the fit linearised with its penalty.</param>
public readonly record struct ValueWithError(double Value, double Error)
{
    internal static ValueWithError None => new(double.NaN, double.NaN);
}

/// <summary>The ionosphere found from one power profile.</summary>
/// <param name="Status">How far to trust it.</param>
/// <param name="Search">How it was found.</param>
public sealed record RadarProfile(ProfileStatus Status, StreamResult Search)
{
    /// <summary>NmF2, m⁻³.</summary>
    public ValueWithError PeakDensity { get; init; } = ValueWithError.None;

    /// <summary>hmF2, km.</summary>
    public ValueWithError PeakHeight { get; init; } = ValueWithError.None;

    /// <summary>The electron content up to 1000 km or the last range, TECU.</summary>
    public ValueWithError Content { get; init; } = ValueWithError.None;

    /// <summary>Te/Ti at the peak.</summary>
    public ValueWithError PeakTemperatureRatio { get; init; } = ValueWithError.None;

    /// <summary>The RMS residual over the noise.</summary>
    public double Misfit { get; init; } = double.NaN;

    /// <summary>Ne at each range, m⁻³.</summary>
    public double[] Density { get; init; } = [];

    /// <summary>Te/Ti at each range.</summary>
    public double[] TemperatureRatio { get; init; } = [];

    /// <summary>The fitted power at each range.</summary>
    public double[] Predicted { get; init; } = [];
}
