using Wellposed.Dynamics;
using Wellposed.Formats;
using Wellposed.Formats.Text;
using Wellposed.Jobs.Problems;

namespace Wellposed.Jobs.Ode;

/// <summary>A problem file of the kind <c>ode</c>, read and compiled, with its data loaded or made.</summary>
internal sealed class OdeSetup
{
    private readonly Section _top;
    private string? _modelFile;

    /// <param name="problem">The file.</param>
    /// <param name="makeData">True to make data from the truth even if the file names some.</param>
    public OdeSetup(ProblemFile problem, bool makeData)
    {
        _top = problem.Top;
        Time = new TimeAxis(problem);
        Data = new ObservableReader(problem, Time);
        IsClosedLoop = makeData || (!Data.HasMeasurements && _top.Has("truth"));
        try
        {
            Section initial = problem["initial"];
            var stated = new OdeProblem(ReadModel())
            {
                Start = Time.Start,
                Initial = initial.Keys.ToDictionary(name => name, initial.Formula),
                Parameters = [.. problem["parameters"].Keys.Select(ReadParameter)],
                Observables = IsClosedLoop ? Data.Plan() : Data.Read(),
            };
            System = new OdeSystem(stated, OdeSettings.ReadIntegrator(problem["method"]));
            Truth = IsClosedLoop || _top.Has("truth") ? new OdeTruth(problem["truth"], System) : null;
            Observables = IsClosedLoop ? Truth!.MakeData(System) : stated.Observables;
            System = IsClosedLoop && !makeData ? System.WithData(Observables) : System;
        }
        catch (ProblemException failure) when (PlaceOf(failure) is { } place)
        {
            throw new InputException(place, failure.Message);
        }

        WarnOfLateData();
    }

    public OdeSystem System { get; }

    /// <summary>The measurements, read or made.</summary>
    public IReadOnlyList<Observable> Observables { get; }

    public OdeTruth? Truth { get; }

    public bool IsClosedLoop { get; }

    public TimeAxis Time { get; }

    public ObservableReader Data { get; }

    private Place? PlaceOf(ProblemException failure) =>
        failure.Subject == "model" && _modelFile is not null ? new Place(_modelFile, failure.Line, failure.Column) : Data.PlaceOf(failure);

    private OdeModel ReadModel()
    {
        string text = _top.Text("model");
        if (text.AsSpan().ContainsAny("='\n"))
        {
            return OdeModel.Parse(text);
        }

        if (!text.Contains('.', StringComparison.Ordinal))
        {
            return OdeModel.BuiltIn(text);
        }

        InputFile file = _top.File("model");
        _modelFile = file.Name;
        return OdeModel.Parse(file.ReadText());
    }

    private Parameter ReadParameter(string name)
    {
        Section parameters = _top["parameters"];
        if (parameters.Find(name)!.Table is null)
        {
            return parameters.Find(name)!.Items is null ? new Known(name, parameters.Formula(name)) : throw parameters.Wrong(name, "a number, a formula, or a range such as { min = 0, max = 1 }");
        }

        Section range = parameters[name];
        return new Unknown(name, range.OptionalNumber("min", Allowed.Bound) ?? double.NegativeInfinity, range.OptionalNumber("max", Allowed.Bound) ?? double.PositiveInfinity)
        {
            Start = range.OptionalNumber("start"),
            Logarithmic = range.Choice("scale") == "log",
        };
    }

    // Years in the data with start left at 0 would run the model for two millennia first.
    private void WarnOfLateData()
    {
        double first = System.Measurements.Length > 0 ? System.Measurements[0].Time : 0;
        if (!_top.Has("start") && System.Problem.Model.States.Count > 0 && System.LastTime > first && first > 5 * (System.LastTime - first))
        {
            _top.Problem.Warnings.Add($"The data begin at {Wording.Show(first)}, but the initial values hold at 0. If they belong to the data's beginning, set start = {Wording.Show(first)}.");
        }
    }
}
