using Wellposed.Formats.Text;

namespace Wellposed.Formats.Grids;

/// <summary>The grids of ICGEM's calculation service: a header, then longitude, latitude, perhaps a height in metres, and the value.</summary>
internal static class IcgemFormat
{
    public static SpatialData Read(WordReader words, GridOptions options)
    {
        var header = new Dictionary<string, double>();
        while (words.Line() is { } line && !line.StartsWith("end_of_head", StringComparison.Ordinal))
        {
            if (
                line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) is [var key, var word, ..]
                && NumberText.TryParse(word, decimalComma: false, out double value)
            )
            {
                header[key] = value;
            }
        }

        double columns = header.GetValueOrDefault("longitude_parallels");
        int count = Grid.CheckedCount(words.FileName, columns, header.GetValueOrDefault("latitude_parallels"), words.Remaining / 6.0);
        var numbers = new List<double>(3 * count);
        while (words.PeekWord().Length > 0)
        {
            numbers.Add(words.Number());
        }

        int width = numbers.Count / count;
        if (width < 3 || numbers.Count != width * count)
        {
            throw words.Error($"the file is cut short or damaged: its {Wording.Count(numbers.Count, "number")} do not make {Wording.Count(count, "row")}.");
        }

        var stations = new Stations(Column(0), Column(1), Column(width - 1));
        Grid.Blank(stations.Values, header.GetValueOrDefault("gapvalue", double.NaN));
        double? height =
            header.TryGetValue("height_over_ell", out double given) ? given
            : width > 3 ? Column(2).Average()
            : null;
        return new(NodeFinder.Arrange(stations, words.FileName) ?? throw words.Error("the points do not lie on a grid."), null, "ICGEM")
        {
            LengthUnit = "degree",
            HeightKm = height / 1000,
            Notes =
                width > 3 && Column(2).Distinct().Count() > 1
                    ?
                    [
                        $"{words.FileName}: the heights vary; their mean, {Wording.Show(height!.Value / 1000, 3)} km, stands for all unless {options.Table.Key("height")} is set.",
                    ]
                    : [],
        };

        double[] Column(int index) => [.. Enumerable.Range(0, count).Select(row => numbers[(row * width) + index])];
    }
}
