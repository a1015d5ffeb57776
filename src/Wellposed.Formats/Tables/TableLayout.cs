namespace Wellposed.Formats.Tables;

/// <summary>How a table is laid out: all that a reader needs before it splits the data rows.</summary>
internal sealed record TableLayout
{
    /// <summary>A space stands for any run of blanks.</summary>
    public required byte Delimiter { get; init; }

    /// <summary>The names in the header, or null without one.</summary>
    public required string[]? Names { get; init; }

    /// <summary>The number of cells that every row must have.</summary>
    public required int Width { get; init; }

    /// <summary>Whether the first column holds numbers or dates.</summary>
    public required bool BeginsWithValues { get; init; }

    /// <summary>The offset at which the data rows begin.</summary>
    public required int DataStart { get; init; }

    /// <summary>The number of the line at that offset.</summary>
    public required int DataLine { get; init; }

    /// <summary>The offset at which the lines above the table end.</summary>
    public required int PreambleEnd { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    public string DelimiterName =>
        (char)Delimiter switch
        {
            ',' => "commas",
            ';' => "semicolons",
            '\t' => "tabs",
            '|' => "bars",
            _ => "spaces",
        };
}
