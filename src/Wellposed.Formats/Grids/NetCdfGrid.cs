namespace Wellposed.Formats.Grids;

/// <summary>A variable of a netCDF file of either kind. Attributes are strings or arrays of doubles.</summary>
internal sealed record NetCdfVariable(string Name, long[] Shape, string[] Dimensions, Func<string, object?> Attribute, Func<double[]> Read)
{
    public double? Number(string attribute) => Attribute(attribute) is double[] and [var first, ..] ? first : null;
}

/// <summary>The grid in a netCDF file: by the CF conventions, or in the layout of GMT 3.</summary>
internal static class NetCdfGrid
{
    private const double DefaultFill = 9.969209968386869e36;

    public static SpatialData From(IReadOnlyList<NetCdfVariable> variables, string file, string format, GridOptions options)
    {
        if (
            (Named("x_range"), Named("y_range"), Named("dimension"), Named("z")) is
            ({ Shape: [2] } xs, { Shape: [2] } ys, { Shape: [2] } size, { Shape: [_] } z)
        )
        {
            return new(OldGmt(xs.Read(), ys.Read(), size.Read(), z, file), null, "netCDF (GMT 3)");
        }

        NetCdfVariable[] grids =
        [
            .. variables.Where(variable =>
                variable.Shape is [.. var others, > 1, > 1]
                && others.All(length => length == 1)
                && variable.Dimensions[^2..].All(name => Named(name)?.Shape is [_])
            ),
        ];
        NetCdfVariable chosen = (options.Value is null ? (grids.Length == 1 ? grids[0] : null) : Array.Find(grids, variable => variable.Name == options.Value))
            ?? throw new InputException(
                new Place(file),
                grids.Length == 0
                    ? "no variable is a single grid over two coordinate variables."
                    : $"the grids here are {Wording.List(grids.Select(variable => $"'{variable.Name}'"))}; name one with {options.Table.Key("value")}."
            );
        Grid.CheckedCount(file, chosen.Shape[^1], chosen.Shape[^2]);
        (NetCdfVariable x, NetCdfVariable y, double[] values) = (Named(chosen.Dimensions[^1])!, Named(chosen.Dimensions[^2])!, Unpacked(chosen));
        if (IsNorthward(x) && !IsNorthward(y))
        {
            (x, y, values) = (y, x, Grid.Transposed(values, (int)chosen.Shape[^1]));
        }

        ((int columns, double x0, double dx), (int rows, double y0, double dy)) = (Axis(x, file), Axis(y, file));
        return values.Length == (long)columns * rows
            ? new(new Grid(columns, rows, x0, y0, dx, dy, values), null, format)
            {
                LengthUnit = SpatialData.UnitNamed(x.Attribute("units") as string ?? x.Name),
            }
            : throw new InputException(new Place(file), $"'{chosen.Name}' does not have the size of its coordinates.");

        NetCdfVariable? Named(string name) => variables.FirstOrDefault(variable => variable.Name == name);
    }

    private static bool IsNorthward(NetCdfVariable axis) =>
        axis.Attribute("axis") is "Y" || axis.Name.ToLowerInvariant() is "y" or "lat" or "latitude" or "northing";

    private static (int Count, double First, double Step) Axis(NetCdfVariable variable, string file)
    {
        double[] nodes = Unpacked(variable);
        double step = nodes.Length < 2 ? double.NaN : (nodes[^1] - nodes[0]) / (nodes.Length - 1);
        return nodes.Length >= 2 && nodes.Index().All(node => Math.Abs(node.Item - nodes[0] - (node.Index * step)) <= 0.1 * Math.Abs(step))
            ? (nodes.Length, nodes[0], step)
            : throw new InputException(new Place(file), $"the values of '{variable.Name}' are not evenly spaced. Resample the grid, or save it as a table.");
    }

    private static double[] Unpacked(NetCdfVariable variable)
    {
        double[] values = variable.Read();
        Grid.Blank(values, variable.Number("_FillValue") ?? DefaultFill);
        Grid.Blank(values, variable.Number("missing_value"));
        (double scale, double offset) = (variable.Number("scale_factor") ?? 1, variable.Number("add_offset") ?? 0);
        foreach (ref double value in values.AsSpan())
        {
            value = (value * scale) + offset;
        }

        return values;
    }

    // One long variable from the north-west. With node_offset the ranges are the cells' outer edges.
    private static Grid OldGmt(double[] xs, double[] ys, double[] size, NetCdfVariable z, string file)
    {
        Grid.CheckedCount(file, size[0], size[1], z.Shape[0]);
        double edge = z.Number("node_offset") ?? 0;
        (double dx, double dy) = ((xs[1] - xs[0]) / (size[0] - 1 + edge), (ys[1] - ys[0]) / (size[1] - 1 + edge));
        return new Grid((int)size[0], (int)size[1], xs[0] + (edge * dx / 2), ys[1] - (edge * dy / 2), dx, -dy, Unpacked(z)[..(int)(size[0] * size[1])]);
    }
}
