using Wellposed.Expressions;
using Wellposed.Formats.Tables;
using Wellposed.Formats.Text;

namespace Wellposed.Formats.Petab;

/// <summary>A row of a PEtab table. A column that is absent reads as empty.</summary>
internal sealed record PetabRow(Table Table, int Index)
{
    public Place Place => Table.PlaceOf(Index);

    public string this[string column] =>
        Table.FindColumn(column) is { } at && Table.Text(Index, at) is var text && text is not ("nan" or "NaN" or "NA") ? text : "";

    public static PetabRow[] Read(InputFile file, List<string> warnings, params string[] required)
    {
        Table table = TableReader.Read(
            file,
            new TableOptions
            {
                Delimiter = "tab",
                Header = true,
                Decimal = ".",
            }
        );
        Array.ForEach(required, column => table.Column(column));
        warnings.AddRange(table.Notes);
        return [.. Enumerable.Range(0, table.RowCount).Select(row => new PetabRow(table, row))];
    }

    public static double? AsNumber(string text) =>
        text.ToUpperInvariant() switch
        {
            "INF" or "+INF" => double.PositiveInfinity,
            "-INF" => double.NegativeInfinity,
            _ => NumberText.TryParse(text, false, out double value) ? value : null,
        };

    public InputException Error(string cause) => new(Place, cause);

    public InputException Wrong(string column, string accepted) =>
        Error($"{column} is {(this[column] is "" ? "empty" : CellText.Show(this[column]))}; it must be {accepted}.");

    public double Number(string column) => AsNumber(this[column]) ?? throw Wrong(column, "a number");

    public string Id(string column) => Lexer.IsName(this[column]) ? SbmlModel.Name(this[column]) : throw Wrong(column, "an id of letters, digits and _");

    /// <summary>One of some words; the first if the cell is empty.</summary>
    public string Choice(string column, params string[] words) =>
        this[column] is "" ? words[0]
        : words.Contains(this[column]) ? this[column]
        : throw Wrong(column, $"{Wording.List(words, "or")}; no other is supported");

    public string[] Items(string column) => this[column].Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
}
