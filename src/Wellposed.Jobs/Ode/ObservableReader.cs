using Wellposed.Dynamics;
using Wellposed.Expressions;
using Wellposed.Formats;
using Wellposed.Formats.Tables;
using Wellposed.Jobs.Problems;

namespace Wellposed.Jobs.Ode;

/// <summary>Reads <c>[observe]</c> with its measurements, from tables or from lists. There is one observable for each name and condition.</summary>
internal sealed class ObservableReader(ProblemFile problem, TimeAxis time)
{
    private const string Estimate = "estimate";

    private readonly Section _data = problem["data"];
    private readonly Section _observe = problem["observe"];
    private readonly Dictionary<string, Table> _tables = [];

    public IEnumerable<Table> Tables => _tables.Values;

    /// <summary>The names that the model and its parameters define; a formula's other names may be columns.</summary>
    public HashSet<string> Defined { get; } = [OdeModel.Time];

    public OdeModel? Model { get; set; }

    /// <summary>The unknowns made for noise levels and dispersions that are to be estimated.</summary>
    public OrderedDictionary<string, Unknown> NoiseUnknowns { get; } = [];

    /// <summary>Whether measurements are given, rather than left for <c>[truth]</c> to make.</summary>
    public bool HasMeasurements => _data.Has("file") || _observe.Keys.Select(Options).Any(options => options.Has("file") || options.Has("data"));

    /// <summary>The observables with their measurements.</summary>
    public Observable[] Read() => [.. Names().SelectMany(name => Options(name).Has("data") ? [FromLists(name)] : FromTable(name))];

    /// <summary>The observables at the times for made data, with stand-in values.</summary>
    public Observable[] Plan() =>
        [
            .. Names()
                .SelectMany(name =>
                    (TimeList.Read(Options(name)) ?? TimeList.Read(problem["truth"]) ?? TimeList.Read(_data)) is { } times
                        ? (Options(name).Has("condition") || !_data.Has("condition") ? [null] : (string?[])ConditionReader.Measured(problem)).Select(
                            condition => Build(name, condition, times, null, null)
                        )
                    : HasMeasurements ? FromTable(name)
                    : throw problem["truth"].Missing("times")
                ),
        ];

    /// <summary>The column that an observable reads, or its own name if two would clash in one table.</summary>
    public string ColumnOf(string name) =>
        Names().DistinctBy(other => Options(other).OptionalText("column") ?? other).Count() == Names().Count()
            ? Options(name).OptionalText("column") ?? name
            : name;

    public string? UnitOf(string name) => _observe.Has(name) ? Options(name).OptionalText("unit") : null;

    private IEnumerable<string> Names() =>
        _observe.Keys.Any()
            ? _observe.Keys
            : throw problem.Top.Error("observe", "Nothing is observed. In [observe], say what each data column measures, as in cases = \"I\".");

    // The short form, name = "formula", has no options.
    private Section Options(string name) => _observe.Find(name)!.Table is null ? new Section(problem, _observe.KeyOf(name), null, () => []) : _observe[name];

    private Formula FormulaOf(string name) => Options(name).Exists ? Options(name).Formula("value") : _observe.Formula(name);

    // A curve's definitions may use columns too.
    private IEnumerable<string> NamesIn(string name) => FormulaOf(name).Variables.Concat(time.IsCurve ? Model!.Parameters : []).Distinct();

    private Observable Build(string name, string? condition, double[] times, double[]? values, double[]? sigmas)
    {
        Section options = Options(name);
        NoiseModel noise = options.Choice<NoiseModel>("noise");
        string key = noise == NoiseModel.NegativeBinomial ? "dispersion" : "sigma";
        if (options.Has(key == "sigma" ? "dispersion" : "sigma"))
        {
            throw options.Error("noise", "Negative-binomial noise takes a dispersion, and every other kind a sigma.");
        }

        object? stated = options.Find(key)?.Value ?? (key == "sigma" ? null : Estimate);
        return new Observable(name, FormulaOf(name), times, values ?? Array.ConvertAll(times, _ => 1.0))
        {
            Noise = noise,
            Sigmas = sigmas
                ?? (stated is null or string || key != "sigma" ? null : Enumerable.Repeat(options.Number(key, Allowed.Positive), times.Length).ToArray()),
            Scale =
                sigmas is not null ? null
                : stated is Estimate ? NoiseUnknown(name, key, noise, values)
                : stated is string || key != "sigma" ? options.Formula(key)
                : null,
            Condition = condition ?? options.OptionalText("condition") ?? "",
            Interval = options.OptionalNumber("interval", Allowed.Positive) ?? 0,
        };
    }

    // Its range follows the size of the data, unless [parameters] gives one.
    private Formula NoiseUnknown(string observable, string key, NoiseModel noise, double[]? values)
    {
        string name = $"{key}_{string.Concat(observable.Select(letter => char.IsLetterOrDigit(letter) ? letter : '_'))}";
        double size = noise is NoiseModel.Normal or NoiseModel.Laplace ? (values is null ? double.NaN : Numerics.Vectors.MaxAbs(values)) : 1;
        (double min, double max) =
            key != "sigma" ? (0.01, 1e5)
            : size > 0 ? (1e-7 * size, 10 * size)
            : (1e-9, 1e9);
        if (!Defined.Contains(name))
        {
            Unknown? other = NoiseUnknowns.GetValueOrDefault(name);
            NoiseUnknowns[name] = new Unknown(name, Math.Min(min, other?.Min ?? min), Math.Max(max, other?.Max ?? max)) { Logarithmic = true };
        }

        return name;
    }

    private Observable FromLists(string name)
    {
        Section options = Options(name);
        if (options.Find("sigma")?.Value is string and not Estimate && !options.Formula("sigma").Variables.All(Defined.Contains))
        {
            throw options.Wrong("sigma", "a number or a formula of parameters, since the measurements are a list and have no columns");
        }

        double[] values = options.Numbers("data")!;
        double[] times = TimeList.Read(options) ?? TimeList.Read(_data) ?? throw options.Missing("times");
        return times.Length == values.Length
            ? Build(name, null, times, values, null)
            : throw options.Error("data", $"'{name}' has {Wording.Count(values.Length, "value")} for {Wording.Count(times.Length, "time")}.");
    }

    private IEnumerable<Observable> FromTable(string name)
    {
        Section options = Options(name);
        Formats.Text.InputFile file = (options.Has("file") ? options : _data).File("file");
        Table table = _tables.GetValueOrDefault(file.Name) ?? (_tables[file.Name] = _data.ReadTable(file));
        string[] further = [.. NamesIn(name).Where(variable => !Defined.Contains(variable) && table.FindColumn(variable) is not null)];
        double[] times = time.Read(table, options.Has("time") ? options : _data, further.FirstOrDefault());
        int column = _observe.ColumnNamed(name, options.OptionalText("column") ?? name, table);
        int[] rows = UsableRows(name, table, times, column);
        int? sigmaColumn =
            options.Find("sigma")?.Value is string sigma and not Estimate && !Defined.Contains(sigma)
                ? table.FindColumn(sigma) ?? (Lexer.IsName(sigma) || !sigma.AsSpan().ContainsAny("+*/(^") ? options.ColumnNamed("sigma", sigma, table) : null)
                : null;
        int? conditions = _data.OptionalText("condition") is { } heading && !options.Has("condition") ? _data.ColumnNamed("condition", heading, table) : null;
        foreach (
            IGrouping<string?, int> group in rows.GroupBy(row => conditions is { } at ? table.Text(row, at) : null)
                .OrderBy(group => group.Key, StringComparer.Ordinal)
        )
        {
            int[] own = [.. group];
            double[] Cells(int of) => Array.ConvertAll(own, row => table.Number(row, of));
            if (group.Key is { } condition && !problem["conditions"].Has(condition))
            {
                throw new InputException(
                    table.PlaceOf(own[0]),
                    $"the condition '{condition}' is not among [conditions].{Wording.DidYouMean(condition, problem["conditions"].Keys)}"
                );
            }

            Observable observable = Build(
                name,
                group.Key,
                Array.ConvertAll(own, row => times[row]),
                Cells(column),
                sigmaColumn is { } index ? Cells(index) : null
            ) with
            {
                // The column of the times is t itself, so a curve can be drawn over it.
                Formula = FormulaOf(name).With(further.Where(IsTime).ToDictionary(variable => variable, Formula (_) => OdeModel.Time)),
                Columns = further
                    .Where(variable => !IsTime(variable))
                    .ToDictionary(variable => variable, IReadOnlyList<double> (variable) => Cells(table.Column(variable))),
            };
            try
            {
                observable.Validate(time.Earliest);
            }
            catch (ProblemException failure) when (failure.Index is { } at)
            {
                throw new InputException(table.PlaceOf(own[at]), failure.Message);
            }

            yield return observable;
        }

        bool IsTime(string variable) => time.IsColumn(variable) && !Model!.Parameters.Contains(variable);
    }

    private int[] UsableRows(string name, Table table, double[] times, int column)
    {
        (double from, double to) = (time.TimeAt(_data, "from") ?? double.MinValue, time.TimeAt(_data, "to") ?? double.MaxValue);
        int[] rows = [.. Enumerable.Range(0, table.RowCount).Where(row => !(times[row] < from || times[row] > to) && !double.IsNaN(table.Number(row, column)))];
        if (rows.Where(row => double.IsNaN(times[row])).ToArray() is [int first, ..] timeless)
        {
            problem.Warnings.Add(
                $"{table.PlaceOf(first)}: '{name}' has a value but no time, so the row is left out{(timeless.Length > 1 ? $", as are {timeless.Length - 1} more" : "")}."
            );
        }

        // Sorted, so that the order of the rows cannot change even the rounding.
        return rows.Where(row => !double.IsNaN(times[row])).OrderBy(row => times[row]).ThenBy(row => table.Number(row, column)).ToArray() is [_, ..] usable
            ? usable
            : throw new InputException(
                new Place(table.FileName),
                $"There are no usable rows for '{name}': none has both a time{(_data.Has("from") || _data.Has("to") ? " between data.from and data.to" : "")} and a value."
            );
    }
}
