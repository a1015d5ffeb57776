using Wellposed.Formats.Tables;

namespace Wellposed.Formats.Grids;

/// <summary>Values at the nodes of a regular grid, row by row from the south-west node. NaN is a blank.</summary>
internal sealed record Grid(int Columns, int Rows, double X0, double Y0, double Dx, double Dy, double[] Values)
{
    public const long MostNodes = 1 << 26;

    /// <summary>Neither LZW nor Deflate packs tighter.</summary>
    public const long GreatestCompression = 4096;

    public double LastX => X0 + ((Columns - 1) * Dx);

    public double LastY => Y0 + ((Rows - 1) * Dy);

    /// <summary>The number of nodes that a header claims, if it can be believed. No memory is taken before this.</summary>
    public static int CheckedCount(string file, double columns, double rows, double mostStored = MostNodes) =>
        !(columns >= 2 && rows >= 2 && double.IsInteger(columns) && double.IsInteger(rows))
            ? throw new InputException(new Place(file), $"the header gives {Wording.Show(columns)} × {Wording.Show(rows)} nodes; a grid needs at least 2 × 2.")
        : columns * rows > MostNodes
            ? throw new InputException(
                new Place(file),
                $"the header gives {Wording.Show(columns, 10)} × {Wording.Show(rows, 10)} nodes; at most {Wording.Count(MostNodes, "node")} are accepted."
            )
        : columns * rows > mostStored
            ? throw new InputException(new Place(file), $"the file is cut short: it cannot hold the {columns} × {rows} nodes that its header gives.")
        : (int)(columns * rows);

    /// <summary>The same grid with positive spacings; a negative one means that the values run the other way.</summary>
    public Grid Upright()
    {
        if (Dy < 0)
        {
            Array.Reverse(Values);
        }

        for (int row = 0; row < Rows && Dx < 0 != Dy < 0; row++)
        {
            Array.Reverse(Values, row * Columns, Columns);
        }

        return this with
        {
            X0 = Math.Min(X0, LastX),
            Y0 = Math.Min(Y0, LastY),
            Dx = Math.Abs(Dx),
            Dy = Math.Abs(Dy),
        };
    }

    /// <summary>Columns for rows, where values were stored along y first.</summary>
    public static double[] Transposed(double[] values, int storedWidth)
    {
        (double[] turned, int height) = (new double[values.Length], values.Length / storedWidth);
        for (int at = 0; at < values.Length; at++)
        {
            turned[(at % storedWidth * height) + (at / storedWidth)] = values[at];
        }

        return turned;
    }

    /// <summary>Turns a marker into blanks. It may have passed through single precision on either side.</summary>
    public static void Blank(double[] values, double? marker)
    {
        for (int i = 0; marker is { } blank && i < values.Length; i++)
        {
            values[i] =
                values[i] == blank || (Math.Abs(blank) >= 99 && Math.Abs(values[i] - blank) <= (Math.Abs(blank) > 1e20 ? 1e-5 : 6e-8) * Math.Abs(blank))
                    ? double.NaN
                    : values[i];
        }
    }
}

/// <summary>Values at scattered points.</summary>
internal sealed record Stations(double[] X, double[] Y, double[] Values)
{
    public double[]? Heights { get; init; }
}

/// <summary>What a file holds: a grid, or else stations.</summary>
internal sealed record SpatialData(Grid? Grid, Stations? Stations, string Format)
{
    /// <summary>km, m, ft or degree, where the file says.</summary>
    public string? LengthUnit { get; init; }

    /// <summary>The height of the values, where the file says.</summary>
    public double? HeightKm { get; init; }

    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>The unit that a file means by a word of its own, if we know it.</summary>
    public static string? UnitNamed(string? word) =>
        word?.Trim().ToLowerInvariant() switch
        {
            "m" or "meter" or "meters" or "metre" or "metres" => "m",
            "km" or "kilometer" or "kilometers" or "kilometre" or "kilometres" => "km",
            "ft" or "ftus" or "foot" or "feet" or "us_survey_foot" => "ft",
            ['d', 'e', 'g', ..] or "dega" or "lon" or "long" or "longitude" => "degree",
            _ => null,
        };
}

/// <summary>What the user says about a grid file. Columns and variables go by name.</summary>
internal sealed record GridOptions
{
    public TableOptions Table { get; init; } = new();

    public string? X { get; init; }

    public string? Y { get; init; }

    public string? Value { get; init; }

    public string? Height { get; init; }

    public double? Blank { get; init; }
}
