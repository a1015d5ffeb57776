namespace Wellposed.Jobs.Reports;

/// <summary>What a kind has to say about a result. All strings are plain text.</summary>
/// <param name="Summary">The answer in a sentence or two.</param>
internal sealed record Report(string Summary)
{
    /// <summary>Headline figures, such as the misfit.</summary>
    public IReadOnlyList<Fact> Facts { get; init; } = [];

    /// <summary>The answer itself; also printed by the command line.</summary>
    public ReportTable? Answer { get; init; }

    public IReadOnlyList<ReportSection> Sections { get; init; } = [];

    public IEnumerable<Figure> Figures => Sections.SelectMany(section => section.Figures);
}

internal sealed record Fact(string Label, string Value);

internal sealed record ReportTable(IReadOnlyList<string> Header, IReadOnlyList<IReadOnlyList<string>> Rows);

internal sealed record ReportSection(string Heading)
{
    public IReadOnlyList<string> Paragraphs { get; init; } = [];

    public IReadOnlyList<Figure> Figures { get; init; } = [];

    public ReportTable? Table { get; init; }

    /// <summary>Text shown as typed, such as a model's equations.</summary>
    public string? Listing { get; init; }
}

internal enum Status
{
    Converged,
    NotConverged,
    Interrupted,
}

/// <summary>What every report shows around the kind's own part.</summary>
/// <param name="Title">The problem's title, or its file's name.</param>
/// <param name="Subtitle">Kind, file, version and solving time in one line.</param>
/// <param name="Status">How the run ended.</param>
/// <param name="StopReason">Why the solver stopped, as a sentence.</param>
/// <param name="Warnings">Reasons to doubt the answer, most serious first.</param>
/// <param name="Settings">Every key as resolved.</param>
/// <param name="Inputs">Each input file with its SHA-256.</param>
internal sealed record ReportFrame(
    string Title,
    string Subtitle,
    Status Status,
    string StopReason,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<Fact> Settings,
    IReadOnlyList<Fact> Inputs
);
