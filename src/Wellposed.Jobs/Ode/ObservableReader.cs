using Wellposed.Dynamics;
using Wellposed.Formats;
using Wellposed.Formats.Tables;
using Wellposed.Jobs.Problems;

namespace Wellposed.Jobs.Ode;

/// <summary>Reads <c>[observe]</c> with its measurements, from tables or from lists.</summary>
internal sealed class ObservableReader(ProblemFile problem, TimeAxis time)
{
    private readonly Section _data = problem["data"];
    private readonly Section _observe = problem["observe"];
    private readonly Dictionary<string, Table> _tables = [];
    private readonly Dictionary<string, Place[]> _places = [];

    public IEnumerable<Table> Tables => _tables.Values;

    /// <summary>Whether measurements are given, rather than left for <c>[truth]</c> to make.</summary>
    public bool HasMeasurements => _data.Has("file") || _observe.Keys.Select(Options).Any(options => options.Has("file") || options.Has("data"));

    /// <summary>The observables with their measurements.</summary>
    public Observable[] Read() => [.. Names().Select(name => Options(name).Has("data") ? FromLists(name) : FromTable(name))];

    /// <summary>The observables at the times for made data, with stand-in values.</summary>
    public Observable[] Plan() =>
    [
        .. Names().Select(name => (TimeList.Read(Options(name)) ?? TimeList.Read(problem["truth"]) ?? TimeList.Read(_data)) is { } times ? Build(name, times, Ones(times), null)
            : HasMeasurements ? FromTable(name)
            : throw problem["truth"].Missing("times")),
    ];

    /// <summary>The columns that the observables read, or their own names if two would clash in one table.</summary>
    public IEnumerable<string> ColumnNames() =>
        Names().Select(name => Options(name).OptionalText("column") ?? name).Distinct().ToArray() is var columns && columns.Length == Names().Count() ? columns : Names();

    public string? UnitOf(string name) => Options(name).OptionalText("unit");

    /// <summary>The row that a faulty measurement came from.</summary>
    public Place? PlaceOf(ProblemException failure) => failure.Index is { } index ? _places.GetValueOrDefault(failure.Subject)?[index] : null;

    private static double[] Ones(double[] times) => Array.ConvertAll(times, _ => 1.0);

    private IEnumerable<string> Names() => _observe.Keys.Any()
        ? _observe.Keys
        : throw problem.Top.Error("observe", "Nothing is observed. In [observe], say what each data column measures, as in cases = \"I\".");

    // The short form, name = "formula", has no options.
    private Section Options(string name) => _observe.Find(name)!.Table is null ? new Section(problem, _observe.KeyOf(name), null, () => []) : _observe[name];

    private Observable Build(string name, double[] times, double[] values, double[]? sigmas)
    {
        Section options = Options(name);
        double? sigma = options.Find("sigma")?.Value is string ? null : options.OptionalNumber("sigma", Allowed.Positive);
        return new Observable(name, options.Exists ? options.Formula("value") : _observe.Formula(name), times, values)
        {
            Noise = options.Choice<NoiseModel>("noise"),
            Sigmas = sigma is { } constant ? Array.ConvertAll(times, _ => constant) : sigmas,
        };
    }

    private Observable FromLists(string name)
    {
        Section options = Options(name);
        if (options.Find("sigma")?.Value is string)
        {
            throw options.Wrong("sigma", "a number, since the measurements are a list and have no columns");
        }

        double[] values = options.Numbers("data")!;
        double[] times = TimeList.Read(options) ?? TimeList.Read(_data) ?? throw options.Missing("times");
        return times.Length == values.Length
            ? Build(name, times, values, null)
            : throw options.Error("data", $"'{name}' has {Wording.Count(values.Length, "value")} for {Wording.Count(times.Length, "time")}.");
    }

    private Observable FromTable(string name)
    {
        Section options = Options(name);
        Formats.Text.InputFile file = (options.Has("file") ? options : _data).File("file");
        Table table = _tables.GetValueOrDefault(file.Name) ?? (_tables[file.Name] = _data.ReadTable(file));
        double[] times = time.Read(table, options.Has("time") ? options : _data);
        int column = _observe.ColumnNamed(name, options.OptionalText("column") ?? name, table);
        (double from, double to) = (time.TimeAt(_data, "from") ?? double.MinValue, time.TimeAt(_data, "to") ?? double.MaxValue);
        int[] rows = [.. Enumerable.Range(0, table.RowCount).Where(row => !(times[row] < from || times[row] > to) && !double.IsNaN(table.Number(row, column)))];
        if (rows.Where(row => double.IsNaN(times[row])).ToArray() is [int first, ..] timeless)
        {
            problem.Warnings.Add($"{table.PlaceOf(first)}: '{name}' has a value but no time, so the row is left out{(timeless.Length > 1 ? $", as are {timeless.Length - 1} more" : "")}.");
        }

        // Sorted, so that the order of the rows cannot change even the rounding.
        rows = [.. rows.Where(row => !double.IsNaN(times[row])).OrderBy(row => times[row]).ThenBy(row => table.Number(row, column))];
        if (rows.Length == 0)
        {
            throw new InputException(new Place(file.Name), $"There are no usable rows for '{name}': none has both a time{(_data.Has("from") || _data.Has("to") ? " between data.from and data.to" : "")} and a value.");
        }

        int? sigmaColumn = options.Find("sigma")?.Value is string sigmaName ? options.ColumnNamed("sigma", sigmaName, table) : null;
        _places[_observe.KeyOf(name)] = Array.ConvertAll(rows, table.PlaceOf);
        return Build(name, Array.ConvertAll(rows, row => times[row]), Cells(column), sigmaColumn is { } index ? Cells(index) : null);

        double[] Cells(int of) => Array.ConvertAll(rows, row => table.Number(row, of));
    }
}
