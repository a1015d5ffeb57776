using Wellposed.Formats.Tables;
using Wellposed.Formats.Text;

namespace Wellposed.Formats.Grids;

/// <summary>A table of x, y and a value, in any order of rows: a grid if the points make one, else stations.</summary>
internal static class XyzFormat
{
    private static readonly string[] EastNames = ["x", "lon", "long", "longitude", "east", "easting"];
    private static readonly string[] NorthNames = ["y", "lat", "latitude", "north", "northing"];

    public static SpatialData Read(InputFile file, GridOptions options)
    {
        Table table = TableReader.Read(file, options.Table);
        if (table.ColumnCount < 3)
        {
            throw new InputException(
                new Place(file.Name),
                $"this is no grid format that is known here, and as a table it has {Wording.Count(table.ColumnCount, "column")}, not x, y and a value."
            );
        }

        (int x, int y) = PlaceColumns(table, options.X, options.Y);
        int? height = options.Height is { } name ? table.Column(name) : null;
        int[] others = [.. Enumerable.Range(0, table.ColumnCount).Where(column => column != x && column != y && column != height)];
        int value =
            options.Value is { } wanted ? table.Column(wanted)
            : others is [var first, ..] ? first
            : throw new InputException(new Place(file.Name), "no column is left for the values.");
        var stations = new Stations(Whole(table, x), Whole(table, y), table.Numbers(value)) { Heights = height is { } column ? Whole(table, column) : null };
        List<string> notes = [.. table.Notes];
        if (options.Value is null && others.Length > 1)
        {
            notes.Add($"{file.Name}: the values were taken from '{table.Columns[value]}'. To take another column, set {options.Table.Key("value")}.");
        }

        // A table cannot declare its blank, so the usual markers count as one when they lie far from all else.
        double largest = stations.Values.Where(number => !GridReader.IsUsualMarker(number) && !double.IsNaN(number)).Select(Math.Abs).DefaultIfEmpty().Max();
        foreach (
            double marker in options.Blank is null
                ? stations.Values.Where(number => GridReader.IsUsualMarker(number) && Math.Abs(number) > 3 * largest).Distinct().Take(3).ToArray()
                : []
        )
        {
            Grid.Blank(stations.Values, marker);
            notes.Add($"{file.Name}: {Wording.Show(marker, 10)} was read as a blank.");
        }

        Grid? grid = height is null ? NodeFinder.Arrange(stations, file.Name) : null;
        if (grid?.Values.Length > table.RowCount)
        {
            notes.Add(
                $"{file.Name}: {Wording.Count(grid.Values.Length - table.RowCount, "node")} of the {grid.Columns} × {grid.Rows} grid had no row and became blanks. If that is not meant, the file is cut short."
            );
        }

        string[] words = Words(table.Columns[x]);
        return new(grid, grid is null ? stations : null, grid is null ? "table of stations" : "XYZ")
        {
            Notes = notes,
            LengthUnit = words.Select(SpatialData.UnitNamed).LastOrDefault(unit => unit is not null),
        };
    }

    /// <summary>The columns of x and y: as named, else by their usual names, else the first two.</summary>
    public static (int X, int Y) PlaceColumns(Table table, string? x, string? y)
    {
        int? east = x is null ? Find(EastNames) : table.Column(x);
        int? north = y is null ? Find(NorthNames) : table.Column(y);
        return (east ?? (north == 0 ? 1 : 0), north ?? (east == 1 ? 0 : 1));

        int? Find(string[] names) =>
            Enumerable.Range(0, table.ColumnCount).Cast<int?>().FirstOrDefault(column => names.Contains(Words(table.Columns[column!.Value]).FirstOrDefault()));
    }

    private static string[] Words(string name) => name.ToLowerInvariant().Split([' ', '_', ',', '(', ')', '[', ']'], StringSplitOptions.RemoveEmptyEntries);

    private static double[] Whole(Table table, int column)
    {
        double[] numbers = table.Numbers(column);
        int row = Array.FindIndex(numbers, number => !double.IsFinite(number));
        return row < 0 ? numbers : throw new InputException(table.PlaceOf(row), $"'{table.Columns[column]}' is missing; every row needs its position.");
    }
}
