using System.Text;
using Wellposed.Formats.Tables;
using Wellposed.Formats.Text;

namespace Wellposed.Formats.Grids;

/// <summary>Reads a grid or a table of stations, whose format is told from its content.</summary>
internal static class GridReader
{
    public static SpatialData Read(InputFile file, GridOptions? options = null)
    {
        options ??= new GridOptions();
        SpatialData read = file.Bytes.Span switch
        {
            [(byte)'D', (byte)'S', (byte)'B' or (byte)'R', (byte)'B', ..] => SurferFormat.ReadBinary(file),
            [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..] => NetCdfGrid.From(ClassicNetCdf.Read(file), file.Name, "netCDF classic", options),
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => Hdf5NetCdf.Read(file, options),
            [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..] => GeoTiffFormat.Read(file),
            _ => Workbook.Holds(file.Bytes.Span) ? XyzFormat.Read(file, options) : ReadText(file, options),
        };
        double[] values = read.Grid?.Values ?? read.Stations!.Values;
        Grid.Blank(values, options.Blank);
        if (read.Grid is { } grid && !(grid.Dx * grid.Dy != 0 && double.IsFinite(grid.LastX + grid.LastY)))
        {
            throw new InputException(
                new Place(file.Name),
                $"the nodes are {Wording.Show(grid.Dx)} × {Wording.Show(grid.Dy)} apart, from {Wording.Show(grid.X0)}, {Wording.Show(grid.Y0)}; that is no grid."
            );
        }

        (double least, double most) = Numerics.Extremes.OfFinite(values);
        double? suspect =
            IsUsualMarker(least) ? least
            : IsUsualMarker(most) ? most
            : null;
        return least > most ? throw new InputException(new Place(file.Name), "every value is blank.")
            : !Numerics.Vectors.AllFinite(values) && Array.Exists(values, double.IsInfinity)
                ? throw new InputException(new Place(file.Name), "some values are infinite.")
            : read with
            {
                Grid = read.Grid?.Upright(),
                Notes = suspect is { } marker
                    ?
                    [
                        .. read.Notes,
                        $"{file.Name}: {Wording.Show(marker, 10)} was read as data, but looks like a blank. If it is, set {options.Table.Key("blank")}.",
                    ]
                    : read.Notes,
            };
    }

    /// <summary>-9999 and its longer kin, -32767, and values beyond any measurement.</summary>
    public static bool IsUsualMarker(double value) => Math.Abs(value) is 9999 or 99999 or 999999 or 9999999 or 32767 or 32768 or >= 1e30;

    private static SpatialData ReadText(InputFile file, GridOptions options)
    {
        ReadOnlyMemory<byte> text = TextDecoder.Decode(file.Bytes, file.Name, options.Table.Encoding, options.Table.Key("encoding")).Utf8;
        var words = new WordReader(text, file.Name);
        string head = Encoding.UTF8.GetString(text.Span[..Math.Min(text.Length, 1 << 15)]);
        string first = words.PeekWord().ToUpperInvariant();
        return first == "DSAA" ? SurferFormat.ReadText(words)
            : first is "NCOLS" or "NROWS" ? EsriFormat.Read(words)
            : head.Contains("#POIN", StringComparison.Ordinal) && head.Contains("#ROWS", StringComparison.Ordinal) ? GxfFormat.Read(words)
            : head.Contains("end_of_head", StringComparison.Ordinal) ? IcgemFormat.Read(words, options)
            : XyzFormat.Read(file, options);
    }
}
