using Wellposed.Formats.Grids;
using Wellposed.Jobs.Problems;
using Wellposed.Numerics;
using Wellposed.Potential;

namespace Wellposed.Jobs.Potential;

/// <summary>
/// Where things are: the interfaces' grid and the stations, in the user's coordinates and in km. Degrees are projected
/// about the grid's middle (equirectangular), which keeps the nodes on a regular grid.
/// </summary>
internal sealed class Survey
{
    private const double KmPerDegree = 6371 * Math.PI / 180;

    private readonly double _kmPerX;
    private readonly double _kmPerY;

    /// <param name="problem">The problem file.</param>
    /// <param name="data">The data, if there are any.</param>
    /// <param name="truth">A grid of true depths, if there is one.</param>
    public Survey(ProblemFile problem, SpatialData? data, SpatialData? truth)
    {
        Section section = problem["data"];
        string? declared = data?.LengthUnit ?? truth?.LengthUnit;
        Unit = section.Choice("length_unit", declared);
        if (declared is not null && declared != Unit)
        {
            throw section.Error(
                "length_unit",
                $"data.length_unit is \"{Unit}\", but the file says that its coordinates are in \"{declared}\". Leave the key out, or correct it."
            );
        }

        Stations = data?.Stations;
        Nodes = data?.Grid ?? truth?.Grid ?? (Stations is null || problem["grid"].Has("nx") ? Stated(problem["grid"]) : Under(Stations, problem["grid"]));
        (_kmPerX, _kmPerY) = Unit switch
        {
            "m" => (1e-3, 1e-3),
            "ft" => (0.3048e-3, 0.3048e-3),
            "degree" => Project(section),
            _ => (1.0, 1.0),
        };
        Lattice = new Lattice(Nodes.Columns, Nodes.Rows, Nodes.Dx * _kmPerX, Nodes.Dy * _kmPerY, Nodes.X0 * _kmPerX, Nodes.Y0 * _kmPerY);
        double reach = Vectors.MaxAbs([Lattice.X0, Lattice.Y0, Lattice.X(Lattice.Columns), Lattice.Y(Lattice.Rows)]);
        if (Unit == "km" && (reach > 41_000 || Lattice.Extent > 15_000))
        {
            throw section.Error(
                "length_unit",
                $"The coordinates reach {Wording.Show(reach)} and span {Wording.Show(Lattice.Extent)}, too much for km. If they are in metres, set data.length_unit = \"m\"."
            );
        }
    }

    /// <summary>km, m, ft or degree.</summary>
    public string Unit { get; }

    /// <summary>The interfaces' nodes in the user's coordinates; its values mean nothing.</summary>
    public Grid Nodes { get; }

    /// <summary>The stations, unless they stand over the nodes.</summary>
    public Stations? Stations { get; }

    public Lattice Lattice { get; }

    public string Description =>
        $"{Nodes.Columns} × {Nodes.Rows} nodes, {Wording.Show(Lattice.Dx, 4)} × {Wording.Show(Lattice.Dy, 4)} km apart; x from {Wording.Show(Nodes.X0, 8)}, y from {Wording.Show(Nodes.Y0, 8)} ({Unit})";

    /// <summary>Longitudes may be given from -180 or from 0.</summary>
    public (double X, double Y) ToKm(double x, double y)
    {
        double middle = Nodes.X0 + ((Nodes.Columns - 1) * Nodes.Dx / 2);
        return ((Unit == "degree" ? x - (360 * Math.Round((x - middle) / 360)) : x) * _kmPerX, y * _kmPerY);
    }

    public (double X, double Y) FromKm(double x, double y) => (x / _kmPerX, y / _kmPerY);

    /// <summary>Coordinates for maps: degrees stay degrees, and lengths are km.</summary>
    public (double X, double Y) ToMap(double xKm, double yKm) => Unit == "degree" ? FromKm(xKm, yKm) : (xKm, yKm);

    public bool HasNodesOf(Grid other) =>
        other.Columns == Nodes.Columns
        && other.Rows == Nodes.Rows
        && Math.Abs(other.X0 - Nodes.X0) + (other.Columns * Math.Abs(other.Dx - Nodes.Dx)) < 0.05 * Nodes.Dx
        && Math.Abs(other.Y0 - Nodes.Y0) + (other.Rows * Math.Abs(other.Dy - Nodes.Dy)) < 0.05 * Nodes.Dy;

    private static Grid Stated(Section grid)
    {
        int columns = (int)grid.Number("nx", Allowed.Whole(2, 100_000));
        int rows = grid.Whole("ny", columns, 2, 100_000);
        double dx = grid.Number("dx", Allowed.Positive);
        return Sized(grid, columns, rows, grid.Number("x0", 0), grid.Number("y0", 0), dx, grid.Number("dy", dx, Allowed.Positive));
    }

    // About one cell for each station, and no more than the direct sum handles in seconds.
    private static Grid Under(Stations stations, Section grid)
    {
        ((double west, double east), (double south, double north)) = (Extremes.Of(stations.X), Extremes.Of(stations.Y));
        double cells = Math.Clamp(Math.Min(stations.X.Length, 8e6 / stations.X.Length), 256, 4096);
        double usual = Math.Max(Math.Sqrt((east - west) * (north - south) / cells), Math.Max(east - west, north - south) / 200);
        double dx = grid.Number("dx", usual > 0 ? usual : 1, Allowed.Positive);
        double dy = grid.Number("dy", dx, Allowed.Positive);
        return Sized(grid, Math.Max(2, Math.Ceiling((east - west) / dx) + 1), Math.Max(2, Math.Ceiling((north - south) / dy) + 1), west, south, dx, dy);
    }

    private static Grid Sized(Section grid, double columns, double rows, double x0, double y0, double dx, double dy) =>
        columns * rows <= Grid.MostNodes
            ? new Grid((int)columns, (int)rows, x0, y0, dx, dy, [])
            : throw grid.Error(
                "dx",
                $"That makes {Wording.Show(columns)} × {Wording.Show(rows)} nodes; at most {Wording.Count(Grid.MostNodes, "node")} are accepted."
            );

    private (double, double) Project(Section section)
    {
        (double south, double north, double width) = (Nodes.Y0, Nodes.Y0 + ((Nodes.Rows - 1) * Nodes.Dy), (Nodes.Columns - 1) * Nodes.Dx);
        if (south < -90.001 || north > 90.001 || width > 360.001)
        {
            throw section.Error(
                "length_unit",
                $"y runs from {Wording.Show(south)} to {Wording.Show(north)} and x spans {Wording.Show(width)}, which cannot be latitudes and longitudes."
            );
        }

        double shrink = double.CosPi((south + north) / 360);
        double distortion = Math.Max(Math.Abs((double.CosPi(south / 180) / shrink) - 1), Math.Abs((double.CosPi(north / 180) / shrink) - 1));
        double span = KmPerDegree * Math.Max(width * shrink, north - south);
        if (distortion > 0.05 || span > 1500)
        {
            section.Problem.Warnings.Add(
                $"The grid spans {Wording.Show(span, 3)} km, too wide for a flat Earth: east-west distances are off by up to {Wording.Percent(distortion)}, and curvature is ignored. Cut it smaller, or project it first."
            );
        }

        return (KmPerDegree * shrink, KmPerDegree);
    }
}
