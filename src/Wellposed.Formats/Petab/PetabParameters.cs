using Wellposed.Dynamics;

namespace Wellposed.Formats.Petab;

/// <summary>Reads the rows of a parameter table.</summary>
internal static class PetabParameters
{
    public static Parameter Read(PetabRow row, bool startAtNominal)
    {
        (string name, string scale) = (row.Id("parameterId"), row.Choice("parameterScale", "lin", "log", "log10"));
        if (
            !(
                PetabRow.AsNumber(row["estimate"]) switch
                {
                    0 => false,
                    1 => true,
                    _ => throw row.Wrong("estimate", "0 or 1"),
                }
            )
        )
        {
            return new Known(name, row.Number("nominalValue"));
        }

        (double min, double max) = (row.Number("lowerBound"), row.Number("upperBound"));
        Prior? prior = ReadPrior(row, "objective", scale);
        if (prior is { Shape: PriorShape.Uniform })
        {
            (min, max, prior) = (Math.Max(min, prior.Quantile(0)), Math.Min(max, prior.Quantile(1)), null);
        }

        if (min == max)
        {
            return new Known(name, min);
        }

        var unknown = new Unknown(name, min, max)
        {
            Logarithmic = scale != "lin",
            Start =
                min < max
                && (startAtNominal || !double.IsFinite(max - min) || (scale != "lin" && min == 0))
                && PetabRow.AsNumber(row["nominalValue"]) is { } nominal
                    ? Math.Clamp(nominal, min, max)
                    : null,
            Prior = prior,
            StartPrior = ReadPrior(row, "initialization", scale),
        };
        try
        {
            unknown.Validate();
            return unknown;
        }
        catch (ProblemException failure)
        {
            throw row.Error(failure.Message);
        }
    }

    private static Prior? ReadPrior(PetabRow row, string use, string scale)
    {
        string type = row.Choice(
            $"{use}PriorType",
            "parameterScaleUniform",
            "uniform",
            "normal",
            "laplace",
            "logNormal",
            "logLaplace",
            "parameterScaleNormal",
            "parameterScaleLaplace"
        );
        PriorShape shape =
            type.EndsWith("niform", StringComparison.Ordinal) ? PriorShape.Uniform
            : type.EndsWith("aplace", StringComparison.Ordinal) ? PriorShape.Laplace
            : PriorShape.Normal;
        string column = $"{use}PriorParameters";
        if (row[column] is "" && shape == PriorShape.Uniform)
        {
            return null;
        }

        if (Array.ConvertAll(row.Items(column), PetabRow.AsNumber) is not [{ } first, { } second] || !(second > (shape == PriorShape.Uniform ? first : 0)))
        {
            throw row.Wrong(column, "two numbers with a ; between them: rising limits, or a centre and a width above 0");
        }

        (bool scaled, bool log) = (type.StartsWith("parameterScale", StringComparison.Ordinal), type.StartsWith("log", StringComparison.Ordinal));
        double unit = scaled && scale == "log10" ? Math.Log(10) : 1;
        (double centre, double width) = shape == PriorShape.Uniform ? ((first + second) / 2, (second - first) / 2) : (first, second);
        return new Prior(unit * centre, unit * width, log || (scaled && scale != "lin"), shape) { PerUnitOfValue = log };
    }
}
