using Wellposed.Expressions;
using Wellposed.Formats;
using Wellposed.Formats.Grids;
using Wellposed.Formats.Text;
using Wellposed.Jobs.Problems;
using Wellposed.Numerics;
using Wellposed.Potential;

namespace Wellposed.Jobs.Potential;

/// <summary>A problem file of the kind <c>gravity</c> or <c>magnetic</c>, read into a model with its data and its truth.</summary>
internal sealed class PotentialSetup
{
    private readonly ProblemFile _problem;

    public PotentialSetup(ProblemFile problem, PotentialField field)
    {
        _problem = problem;
        (Section data, Section truth) = (problem["data"], problem["truth"]);
        string[] surfaces = truth.Texts("interfaces");
        Source = data.Has("file") || surfaces.Length == 0 ? Read(data.File("file"), Options(data)) : null;
        SpatialData?[] grids = [.. surfaces.Select(text => IsFile(text) ? Read(problem.Open(text, truth.PlaceOf("interfaces")), null) : null)];
        Survey = new Survey(problem, Source, grids.FirstOrDefault(grid => grid is not null));

        double height = data.Find("height")?.Value is string ? 0 : data.Number("height", Source?.HeightKm ?? 0, Allowed.Between(-20, 2000));
        Station[]? stations = Survey.Stations is { } given ? Place(given, height, data) : null;
        double lowest = stations?.Min(station => station.Height) ?? height;
        Model = new InterfaceModel(
            field,
            Survey.Lattice,
            [.. problem.Top.Tables("interface").Select(section => InterfaceReader.Read(section, field, Survey, lowest))]
        )
        {
            Cells = problem["method"].Choice<CellShape>("cells"),
            Height = height,
            Stations = stations,
        };
        Model.Validate();
        if (surfaces.Length > 0)
        {
            Truth =
                surfaces.Length == Model.Interfaces.Count
                    ? Join([.. surfaces.Select((text, layer) => TrueDepths(text, grids[layer], layer))])
                    : throw truth.Error(
                        "interfaces",
                        $"truth.interfaces has {Wording.Count(surfaces.Length, "surface")} for {Wording.Count(Model.Interfaces.Count, "interface")}."
                    );
            Model.RequireBelow(Truth, lowest);
        }
    }

    public Survey Survey { get; }

    public InterfaceModel Model { get; }

    /// <summary>The data file's content; null in a closed loop.</summary>
    public SpatialData? Source { get; }

    /// <summary>The true depths, interface after interface.</summary>
    public double[]? Truth { get; }

    public double[]? Measured => Source?.Grid?.Values ?? Source?.Stations!.Values;

    public double[] Layer(double[] all, int layer) => all[(layer * Model.Grid.Count)..((layer + 1) * Model.Grid.Count)];

    /// <summary>Each true interface's own field.</summary>
    public double[][] TrueFields(double accuracy, JobContext context) =>
        [
            .. Model.Interfaces.Select(
                (_, layer) =>
                {
                    double[] field = new double[Model.StationCount];
                    Model
                        .Only(layer)
                        .CreateOperator(
                            new()
                            {
                                Tolerance = accuracy,
                                Threads = context.Threads,
                                DirectSum = context.DirectSum,
                            },
                            context.Cancellation
                        )
                        .Apply(Layer(Truth!, layer), field);
                    return field;
                }
            ),
        ];

    /// <summary>The sum of the fields, with the truth's noise.</summary>
    public double[] MakeData(double[][] fields)
    {
        double[] total = new double[Model.StationCount];
        Array.ForEach(fields, field => Vectors.AddScaled(total, 1, field));
        Section truth = _problem["truth"];
        double deviation = NoiseLevel.Read(truth)?.Of(Vectors.Norm(total) / Math.Sqrt(total.Length)) ?? 0;
        var random = new SeededRandom(truth.Seed(_problem["method"].Seed()), stream: 1);
        for (int i = 0; deviation > 0 && i < total.Length; i++)
        {
            total[i] += deviation * random.Normal();
        }

        return total;
    }

    /// <summary>Each interface's own field, where the file gives them.</summary>
    public double[][]? GivenFields()
    {
        Section[] given = [.. _problem.Top.Tables("interface").Where(section => section.Has("field"))];
        return given.Length == 0
            ? null
            :
            [
                .. given.Select(section =>
                    Read(section.File("field"), null) is var field && Survey.Stations is not null && field.Stations is { } stations
                        ? stations.Values
                        : OnNodes(field, section.Text("field"))
                ),
            ];
    }

    private static GridOptions Options(Section data) =>
        new()
        {
            Table = data.TableOptions(),
            X = data.OptionalText("x"),
            Y = data.OptionalText("y"),
            Value = data.OptionalText("value"),
            Height = data.Find("height")?.Value as string,
            Blank = data.OptionalNumber("blank"),
        };

    // A formula never ends in a point and a name.
    private static bool IsFile(string text) =>
        Path.GetExtension(text) is ['.', var first, .. var rest] && char.IsLetter(first) && rest.All(char.IsLetterOrDigit);

    private static double[] Join(double[][] parts)
    {
        double[] all = new double[parts.Length * parts[0].Length];
        for (int i = 0; i < parts.Length; i++)
        {
            parts[i].CopyTo(all, i * parts[0].Length);
        }

        return all;
    }

    private SpatialData Read(InputFile file, GridOptions? options)
    {
        SpatialData read = GridReader.Read(file, options);
        _problem.Warnings.AddRange(read.Notes);
        return read;
    }

    private Station[] Place(Stations stations, double height, Section data)
    {
        double scale = stations.Heights is not null && data.Choice("height_unit") == "m" ? 1e-3 : 1;
        Station[] placed =
        [
            .. stations.X.Select((x, i) => Survey.ToKm(x, stations.Y[i])).Select((km, i) => new Station(km.X, km.Y, (scale * stations.Heights?[i]) ?? height)),
        ];
        (double least, double most) = Extremes.Of(Array.ConvertAll(placed, station => station.Height));
        return most - least < 15 && most < 2000
            ? placed
            : throw data.Error(
                "height",
                $"The heights run from {Wording.Show(least)} to {Wording.Show(most)} km. If they are in metres, set data.height_unit = \"m\"."
            );
    }

    private double[] OnNodes(SpatialData read, string name) =>
        read.Grid is not { } grid || !Survey.HasNodesOf(grid)
            ? throw new InputException(new Place(name), $"This file must be a grid on the same nodes as the others: {Survey.Description}.")
        : Vectors.AllFinite(grid.Values) ? grid.Values
        : throw new InputException(new Place(name), "This grid has blanks; it needs a value at every node.");

    private double[] TrueDepths(string text, SpatialData? file, int layer)
    {
        double[] depths = file is null ? FromFormula(text, layer) : OnNodes(file, text);
        (double mean, double level) = (Vectors.Sum(depths) / depths.Length, Model.Interfaces[layer].Depth);
        return !(mean > 100 * (level + Model.LowestStation))
            ? depths
            : throw _problem["truth"]
                .Error(
                    "interfaces",
                    $"The true depths average {Wording.Show(mean, 4)}, for a level of {Wording.Show(level)} km. They must be in km, not metres."
                );
    }

    private double[] FromFormula(string text, int layer)
    {
        CompiledFormula formula = Parser.ParseFormula(text, $"truth.interfaces.{layer + 1}").Compile("x", "y");
        Grid nodes = Survey.Nodes;
        double[] xs = Spacing.Even(nodes.X0, nodes.X0 + ((nodes.Columns - 1) * nodes.Dx), nodes.Columns);
        double[] depths = new double[nodes.Columns * nodes.Rows];
        for (int row = 0; row < nodes.Rows; row++)
        {
            formula.EvaluateAlong(xs, [nodes.Y0 + (row * nodes.Dy)], depths.AsSpan(row * nodes.Columns, nodes.Columns));
        }

        return depths;
    }
}
