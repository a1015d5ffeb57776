using Wellposed.Dynamics;
using Wellposed.Expressions;
using Wellposed.Formats.Text;

namespace Wellposed.Formats.Petab;

/// <summary>A PEtab problem as an <see cref="OdeProblem"/>. Measurements that share an observable, conditions and named overrides become one observable.</summary>
internal sealed class PetabProblem
{
    private readonly SbmlModel _sbml;
    private readonly List<string> _warnings;
    private readonly OrderedDictionary<string, PetabRow> _parameters;
    private readonly OrderedDictionary<string, PetabRow> _conditions;
    private readonly OrderedDictionary<string, PetabRow> _observables;

    public PetabProblem(InputFile yaml, Func<string, Place, InputFile> open, bool startAtNominal, List<string> warnings)
    {
        var index = new PetabIndex(yaml, open);
        PetabRow[] Rows(string key, params string[] required) => [.. index.Files(key).SelectMany(file => PetabRow.Read(file, warnings, required))];
        InputFile model = index.Files("sbml_files")[0];
        (ModelFile, _sbml, _warnings) = (model.Name, new SbmlModel(model), warnings);
        _parameters = ById(Rows("parameter_file", "parameterId", "estimate"), row => row.Id("parameterId"));
        _conditions = ById(Rows("condition_files", "conditionId"), row => row["conditionId"]);
        _observables = ById(Rows("observable_files", "observableId", "observableFormula", "noiseFormula"), row => row["observableId"]);
        Measurements = Rows("measurement_files", "observableId", "simulationConditionId", "time", "measurement");
        if (_parameters.FirstOrDefault(pair => _sbml.HasRule(pair.Key) || _sbml.Model.States.Contains(pair.Key)).Value is { } ruled)
        {
            throw ruled.Error($"'{ruled["parameterId"]}' is a species, or is set by a rule of the model, so it cannot be in the parameter table.");
        }

        Groups =
        [
            .. Measurements
                .GroupBy(row => (row["observableId"], ConditionOf(row), Shape(row, "observableParameters"), Shape(row, "noiseParameters")))
                .Select(group => group.ToArray()),
        ];
        string[] equilibria = [.. Measurements.Select(row => row["preequilibrationConditionId"]).Where(id => id != "").Distinct()];
        Problem = new OdeProblem(ModelWithoutParameters())
        {
            Initial = _sbml.Initial,
            Parameters = [.. _parameters.Values.Select(row => PetabParameters.Read(row, startAtNominal))],
            Conditions =
            [
                .. equilibria.Select(id => ReadCondition(id, id)),
                .. Measurements
                    .DistinctBy(ConditionOf)
                    .Where(row => row["preequilibrationConditionId"] != "" || !equilibria.Contains(ConditionOf(row)))
                    .Select(row =>
                        ReadCondition(row["simulationConditionId"], ConditionOf(row)) with
                        {
                            After = row["preequilibrationConditionId"] is [_, ..] before ? before : null,
                        }
                    ),
            ],
            Observables = [.. Groups.Select(ReadObservable)],
        };
        Problem = Problem with { Conditions = WithoutIdle(Problem) };

        static string Shape(PetabRow row, string column) => string.Join(';', row.Items(column).Select(item => PetabRow.AsNumber(item) is null ? item : "#"));
    }

    public OdeProblem Problem { get; }

    public string ModelFile { get; }

    public PetabRow[] Measurements { get; }

    /// <summary>The rows of each of the problem's observables.</summary>
    public PetabRow[][] Groups { get; }

    public double[] Nominal => [.. Problem.Parameters.OfType<Unknown>().Select(unknown => _parameters[unknown.Name].Number("nominalValue"))];

    private static OrderedDictionary<string, PetabRow> ById(PetabRow[] rows, Func<PetabRow, string> id)
    {
        var found = new OrderedDictionary<string, PetabRow>();
        return Array.Find(rows, row => !found.TryAdd(id(row), row)) is { } repeat ? throw repeat.Error($"the id '{id(repeat)}' is used twice.") : found;
    }

    // The parameter table replaces the model's values and initial assignments.
    private OdeModel ModelWithoutParameters() =>
        new(_sbml.Model.Text, [.. _sbml.Model.Definitions.Where(line => !_parameters.ContainsKey(line.Name.Text)), .. _sbml.Model.Rates]);

    private string ConditionOf(PetabRow row)
    {
        foreach (
            string column in (string[])["simulationConditionId", .. row["preequilibrationConditionId"] is "" ? [] : (string[])["preequilibrationConditionId"]]
        )
        {
            if (!_conditions.ContainsKey(row[column]))
            {
                throw row.Error($"the condition '{row[column]}' is not in the condition table.{Wording.DidYouMean(row[column], _conditions.Keys)}");
            }
        }

        return row["preequilibrationConditionId"] is [_, ..] before ? $"{row["simulationConditionId"]} after {before}" : row["simulationConditionId"];
    }

    private Formula Value(PetabRow row, string text) =>
        PetabRow.AsNumber(text) is { } number ? number
        : SbmlModel.Name(text) is var name && (_parameters.ContainsKey(name) || _sbml.Declares(name)) ? Formula.Parse(name)
        : throw row.Error($"'{text}' is neither a number nor a parameter.{Wording.DidYouMean(text, _parameters.Keys)}");

    private bool IsInAFormula(string id) =>
        _observables.Values.Any(one => $"{one["observableFormula"]} {one["noiseFormula"]}".Contains(id, StringComparison.Ordinal));

    // A condition may set a parameter that only unmeasured observables use, or nothing at all.
    private static Condition[] WithoutIdle(OdeProblem problem)
    {
        HashSet<string> used = NameResolver.Mentioned(problem);
        return
        [
            .. problem.Conditions.Select(condition =>
                condition with
                {
                    Parameters = condition.Parameters.Where(pair => used.Contains(pair.Key)).ToDictionary(),
                }
            ),
        ];
    }

    private Condition ReadCondition(string id, string name)
    {
        PetabRow row = _conditions[id];
        (Dictionary<string, Formula> parameters, Dictionary<string, Formula> initial) = ([], []);
        foreach (
            string column in row.Table.Columns.Where(column => column is not ("conditionId" or "conditionName") && row[column] != "" && row[column] != column)
        )
        {
            string target = SbmlModel.Name(column);
            string? fault =
                _sbml.HasRule(target) ? "is set by a rule of the model"
                : _parameters.ContainsKey(target) ? "is also in the parameter table"
                : !_sbml.Declares(target) && !IsInAFormula(column) ? "is not an id of the model or of an observable's formula"
                : null;
            (_sbml.Model.States.Contains(target) ? initial : parameters)[target] = fault is null
                ? Value(row, row[column])
                : throw row.Error($"the column '{column}' {fault}.");
        }

        return new Condition(name) { Parameters = parameters, Initial = initial };
    }

    private Observable ReadObservable(PetabRow[] rows)
    {
        (PetabRow first, string id) = (rows[0], rows[0]["observableId"]);
        PetabRow definition = _observables.GetValueOrDefault(id)
            ?? throw first.Error($"the observable '{id}' is not in the observable table.{Wording.DidYouMean(id, _observables.Keys)}");
        Dictionary<string, IReadOnlyList<double>> columns = [];
        Dictionary<string, Formula> meanings = ((string[])["t", "pi"])
            .Where(word => _sbml.Declares(SbmlModel.Name(word)) || _parameters.ContainsKey(SbmlModel.Name(word)))
            .ToDictionary(word => word, word => Formula.Parse(SbmlModel.Name(word)));
        if (!_sbml.Declares("time"))
        {
            meanings["time"] = "t";
        }

        Formula value = Read("observable");
        if (!_sbml.Declares(id) && !_parameters.ContainsKey(id))
        {
            meanings[id] = value;
        }

        Formula scale = Read("noise");
        (string transformation, bool laplace) = (
            definition.Choice("observableTransformation", "lin", "log", "log10"),
            definition.Choice("noiseDistribution", "normal", "laplace") == "laplace"
        );
        double unit = transformation == "log10" ? Math.Log(10) : 1;
        bool stated = scale.Variables.All(columns.ContainsKey);
        double[] sigmas =
        [
            .. rows.Select((_, i) => unit * (stated ? scale.Evaluate(columns.ToDictionary(column => column.Key, column => column.Value[i])) : 1)),
        ];
        var observable = new Observable(id, value, [.. rows.Select(row => row.Number("time"))], [.. rows.Select(row => row.Number("measurement"))])
        {
            Noise =
                transformation == "lin" ? (laplace ? NoiseModel.Laplace : NoiseModel.Normal)
                : laplace ? NoiseModel.LogLaplace
                : NoiseModel.LogNormal,
            Sigmas = sigmas,
            Scale = stated ? null : scale,
            Condition = ConditionOf(first),
            Columns = columns.Where(column => value.Variables.Contains(column.Key) || (!stated && scale.Variables.Contains(column.Key))).ToDictionary(),
        };
        try
        {
            observable.Validate(0);
            return observable;
        }
        catch (ProblemException failure)
        {
            throw rows[failure.Index ?? 0].Error(failure.Message);
        }

        // A placeholder becomes the parameter that overrides it, or the number; or a column, if the numbers differ from row to row.
        Formula Read(string kind)
        {
            try
            {
                Formula formula = Parser.ParseFormula(definition[$"{kind}Formula"], "formula");
                string[] items = first.Items($"{kind}Parameters");
                int wanted = formula.Variables.Count(name =>
                    name.StartsWith($"{kind}Parameter", StringComparison.Ordinal) && name.EndsWith($"_{id}", StringComparison.Ordinal)
                );
                foreach (
                    (int k, string item) in (
                        items.Length == wanted || wanted == 0
                            ? items[..wanted]
                            : throw first.Error($"{kind}Parameters has {Wording.Count(items.Length, "value")}, and the formula of '{id}' needs {wanted}.")
                    ).Index()
                )
                {
                    string placeholder = $"{kind}Parameter{k + 1}_{id}";
                    double[] numbers = [.. rows.Select(row => PetabRow.AsNumber(row.Items($"{kind}Parameters")[k]) ?? 0)];
                    if (numbers.Distinct().Count() > 1)
                    {
                        columns[placeholder] = numbers;
                    }
                    else
                    {
                        meanings[placeholder] = Value(first, item);
                    }
                }

                if (wanted == 0 && items is not [])
                {
                    _warnings.Add($"{first.Place}: {kind}Parameters is given, but the formula of '{id}' has no placeholder for it.");
                }

                formula = formula.With(meanings);
                return
                    formula.Variables.FirstOrDefault(name =>
                        name != "t"
                        && !_sbml.Declares(name)
                        && !_parameters.ContainsKey(name)
                        && !columns.ContainsKey(name)
                        && _conditions[first["simulationConditionId"]][name] is ""
                    )
                        is { } stranger
                    ? throw definition.Error(
                        $"{kind}Formula uses '{stranger}', which is not in the model, the parameter table or the condition.{Wording.DidYouMean(stranger, _sbml.Model.States.Concat(_parameters.Keys))}"
                    )
                    : formula;
            }
            catch (ProblemException failure)
            {
                throw definition.Error($"{kind}Formula: {failure.Message}");
            }
        }
    }
}
