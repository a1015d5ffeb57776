using Wellposed.Dynamics;
using Wellposed.Jobs.Results;
using Wellposed.Numerics;

namespace Wellposed.Jobs.Ode;

/// <summary>The model's course for one set of parameters, and the CSV files made from it.</summary>
internal sealed class OdeTables(OdeSetup setup, double[] unknowns)
{
    private const int CurvePoints = 401;

    private readonly double[] _dataTimes = [.. setup.System.Measurements.Select(measurement => measurement.Time).Distinct()];

    /// <summary>Each observable's model value at its own times.</summary>
    public double[][] Predicted { get; } = setup.System.Predict(unknowns);

    /// <summary>Dense enough to draw.</summary>
    public Trajectory Curves { get; } = setup.System.Simulate(unknowns, Spacing.Even(setup.System.Problem.Start, setup.System.LastTime, CurvePoints));

    /// <summary>The RMS miss as a share: of each value under relative and log-normal noise, else of the observable's RMS.</summary>
    public double RelativeMisfit =>
        Math.Sqrt(setup.Observables.Select((observable, k) => observable.Times.Count * Math.Pow(MisfitOf(k), 2)).Sum() / setup.System.Measurements.Length);

    public static string Word(Determination determination) => determination switch
    {
        Determination.Determined => "determined",
        Determination.NotDetermined => "not-determined",
        Determination.OnBound => "on-bound",
        _ => "no-effect",
    };

    public static OutputFile Parameters(OdeFitResult fit) => OutputFile.Csv("parameters.csv", ["parameter", "estimate", "standard_error", "low", "high", "determination"], csv =>
    {
        foreach (ParameterEstimate parameter in fit.Parameters)
        {
            csv.Cell(parameter.Name);
            Array.ForEach([parameter.Estimate, parameter.StandardError, parameter.Low, parameter.High], value => csv.Cell(double.IsFinite(value) ? value : double.NaN));
            csv.Cell(Word(parameter.Determination));
            csv.EndRow();
        }
    });

    public double MisfitOf(int observable)
    {
        Observable plain = setup.Observables[observable] with { Sigmas = null };
        return Vectors.Norm([.. Predicted[observable].Select((model, i) => plain.Compare(i, model).Residual)]) / Vectors.Norm([.. plain.Values.Select((_, i) => plain.Size(i))]);
    }

    public OutputFile Fit(OdeFitResult fit) => OutputFile.Csv("fit.csv", ["time", "observable", "data", "model", "residual"], csv =>
    {
        foreach ((double time, int observable, int index, int row) in setup.System.Measurements.OrderBy(measurement => measurement.Row))
        {
            csv.Cell(time);
            csv.Cell(setup.Observables[observable].Name);
            csv.Cell(setup.Observables[observable].Values[index]);
            csv.Cell(Predicted[observable][index]);
            csv.Cell(fit.Residuals[row]);
            csv.EndRow();
        }
    });

    public OutputFile Trajectory() => StatesFile("trajectory.csv", Curves);

    /// <summary>The states at the start and at the data's times.</summary>
    public OutputFile States() => StatesFile("states.csv", setup.System.Simulate(unknowns, [.. _dataTimes.Prepend(setup.System.Problem.Start).Distinct()]));

    /// <summary>The measurements as a table that <c>data.file</c> can name: a column for each observable, a row for each time and replicate.</summary>
    public OutputFile Data() => OutputFile.Csv("data.csv", [setup.Time.Column, .. setup.Data.ColumnNames()], csv =>
    {
        ILookup<double, double>[] columns = [.. setup.Observables.Select(observable => observable.Times.Zip(observable.Values).ToLookup(pair => pair.First, pair => pair.Second))];
        foreach (double time in _dataTimes)
        {
            for (int replicate = 0; replicate < columns.Max(column => column[time].Count()); replicate++)
            {
                if (setup.Time.DateText(time) is { } date)
                {
                    csv.Cell(date);
                }
                else
                {
                    csv.Cell(time);
                }

                Array.ForEach(columns, column => csv.Cell(column[time].Skip(replicate).FirstOrDefault(double.NaN)));
                csv.EndRow();
            }
        }
    });

    private OutputFile StatesFile(string name, Trajectory course) =>
        OutputFile.Columns(name, [("t", course.Times), .. setup.System.Problem.Model.States.Select(state => (state, (IReadOnlyList<double>)course.States[state]))]);
}
