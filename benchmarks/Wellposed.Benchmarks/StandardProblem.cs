using Wellposed.Expressions;
using Wellposed.FirstKind;
using Wellposed.Numerics;
using Wellposed.Solvers;

namespace Wellposed.Benchmarks;

/// <summary>A classic first-kind test problem, by the midpoint rule.</summary>
internal sealed record StandardProblem(string Name, string Kernel, string Solution, double From, double To, double? LastX = null)
{
    public static StandardProblem[] All { get; } =
    [
        new(
            "shaw",
            "(cos(x) + cos(s))^2 * if(abs(sin(x) + sin(s)) < 1e-9, 1, sin(pi * (sin(x) + sin(s))) / (pi * (sin(x) + sin(s))))^2",
            "2 * exp(-6 * (s - 0.8)^2) + exp(-2 * (s + 0.5)^2)",
            -Math.PI / 2,
            Math.PI / 2
        ),
        new("phillips", "if(abs(x - s) < 3, 1 + cos(pi * (x - s) / 3), 0)", "if(abs(s) < 3, 1 + cos(pi * s / 3), 0)", -6, 6),
        new("baart", "exp(x * cos(s))", "sin(s)", 0, Math.PI, Math.PI / 2),
        new("deriv2", "min(x, s) * (max(x, s) - 1)", "s", 0, 1),
        new("foxgood", "sqrt(x^2 + s^2)", "s", 0, 1),
        new("gravity", "0.25 / (0.0625 + (x - s)^2)^1.5", "sin(pi * s) + 0.5 * sin(2 * pi * s)", 0, 1),
    ];

    /// <summary>The noise is a share of the data's RMS.</summary>
    public (LinearProblem Problem, double[] Truth, double Noise) Make(int size, double share, int seed)
    {
        double[] s = Middles(To);
        DenseMatrix matrix = Fredholm.Matrix(Kernel, Middles(LastX ?? To), s, Array.ConvertAll(s, _ => (To - From) / size), threads: 1);
        CompiledFormula solution = Formula.Parse(Solution).Compile("s");
        (double[] truth, double[] data) = (Array.ConvertAll(s, node => solution.Evaluate(node)), new double[size]);
        matrix.Apply(truth, data);
        double noise = share * Vectors.Norm(data) / Math.Sqrt(size);
        Vectors.AddScaled(data, noise, new SeededRandom(seed).Normals(size));
        return (new LinearProblem(matrix, data), truth, noise);

        double[] Middles(double end) => [.. Enumerable.Range(0, size).Select(i => From + ((i + 0.5) * (end - From) / size))];
    }

    /// <summary>The error of <c>auto</c> over that of the best α in hindsight, with the noise given and without.</summary>
    public (double Given, double Unknown) Ratios(int size, double share, int seed)
    {
        (LinearProblem problem, double[] truth, double noise) = Make(size, share, seed);
        var spectrum = Spectrum.Of((DenseMatrix)problem.Operator, problem.Data, 0, size);
        double best = Spacing.Even(-16, 2, 721).Min(power => Vectors.Distance(spectrum.Solve(Math.Pow(10, power), spectrum.Coefficients), truth));
        return (Error(noise) / best, Error(null) / best);

        double Error(double? stated) =>
            Vectors.Distance(
                LinearInversion
                    .Solve(
                        problem,
                        new LinearOptions
                        {
                            Noise = stated,
                            Bootstrap = 0,
                            Threads = 1,
                        }
                    )
                    .Estimate,
                truth
            );
    }
}
