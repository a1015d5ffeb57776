using Wellposed.Expressions;

namespace Wellposed.Dynamics;

/// <summary>How measurements scatter around the model.</summary>
public enum NoiseModel
{
    /// <summary>By a constant amount: the residual is model - data.</summary>
    Normal,

    /// <summary>In proportion to the measurement: the residual is (model - data) / |data|.</summary>
    Relative,

    /// <summary>By a constant factor: the residual is ln(model / data).</summary>
    LogNormal,
}

/// <summary>One measured quantity, with its own times.</summary>
/// <param name="Name">A label for results and messages.</param>
/// <param name="Formula">The quantity in terms of states, definitions, parameters and <c>t</c>.</param>
/// <param name="Times">The times, in any order; repeats are replicates.</param>
/// <param name="Values">One measurement for each time.</param>
public sealed record Observable(string Name, Formula Formula, IReadOnlyList<double> Times, IReadOnlyList<double> Values)
{
    /// <summary>How the measurements scatter.</summary>
    public NoiseModel Noise { get; init; }

    /// <summary>The standard deviation of each residual, where known. Without them, the scatter of the fit gives the noise.</summary>
    public IReadOnlyList<double>? Sigmas { get; init; }

    internal string Subject => $"observe.{Name}";

    /// <summary>The weighted residual of one measurement, and its derivative by the model's value.</summary>
    internal (double Residual, double Slope) Compare(int index, double model)
    {
        double measured = Values[index];
        double weight = 1 / (Sigmas?[index] ?? 1);
        return Noise switch
        {
            NoiseModel.Relative => (weight * (model - measured) / Math.Abs(measured), weight / Math.Abs(measured)),
            NoiseModel.LogNormal => (weight * Math.Log(model / measured), weight / model),
            _ => (weight * (model - measured), weight),
        };
    }

    /// <summary>The residual that a model 100% off would have, roughly: the yardstick of an exact fit.</summary>
    internal double Size(int index) => (Noise == NoiseModel.Normal ? Math.Abs(Values[index]) : 1) / (Sigmas?[index] ?? 1);

    internal void Validate(double start)
    {
        if (Values.Count != Times.Count || (Sigmas?.Count ?? Times.Count) != Times.Count)
        {
            throw new ProblemException(Subject, $"'{Name}' has {Wording.Count(Times.Count, "time")}, and needs as many values and sigmas.");
        }

        for (int i = 0; i < Times.Count; i++)
        {
            string? fault =
                !double.IsFinite(Times[i]) || !double.IsFinite(Values[i]) ? "is not a finite number"
                : Times[i] < start ? $"comes before the initial values, which hold at start = {Wording.Show(start)}"
                : Noise == NoiseModel.LogNormal && Values[i] <= 0 ? "is not above 0, as log-normal noise needs; leave it out, or use normal noise"
                : Noise == NoiseModel.Relative && Values[i] == 0 ? "cannot have a relative error; leave it out, or use normal noise"
                : Sigmas is not null && !(Sigmas[i] > 0 && double.IsFinite(Sigmas[i])) ? $"has the sigma {Wording.Show(Sigmas[i])}; it must be above 0"
                : null;
            if (fault is not null)
            {
                throw new ProblemException(Subject, $"'{Name}' = {Wording.Show(Values[i])} at time {Wording.Show(Times[i])} {fault}.") { Index = i };
            }
        }
    }
}
