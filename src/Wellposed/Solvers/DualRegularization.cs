using Wellposed.Numerics;

namespace Wellposed.Solvers;

/// <summary>
/// Solves a convex program from inexact data by maximising its dual function V less α (‖λ‖² + ‖μ‖²). The answers converge
/// as α → 0 and δ/α → 0, whether or not a Kuhn-Tucker vector exists.
/// </summary>
public static class DualRegularization
{
    private const int MostRounds = 60;

    /// <summary>The answer for one α. At α = 0 it is the program's exact solution.</summary>
    /// <exception cref="ProblemException">The program is not convex, or α = 0 and its constraints cannot all hold.</exception>
    public static DualResult Solve(ConvexProgram program, double alpha, IProgress<SolverProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(alpha);
        program.Validate();
        (var function, var log, double[] z) = (new Lagrangian(program), new SolverLog("dual regularization", MostRounds, progress), Start(program));
        var newton = new BoxNewton(function);
        newton.Minimize(z, cancellation);
        log.Record(0, function.Infeasibility(), z);
        if (alpha == 0)
        {
            return Exactly(function, newton, z, log, cancellation);
        }

        // By the minimax theorem z minimises f + ‖violation‖² / 4α. A few larger α lead the way.
        bool settled = true;
        foreach (double factor in (ReadOnlySpan<double>)[1e6, 1e4, 1e2, 1])
        {
            Array.Fill(function.Penalties, 1 / (2 * alpha * factor));
            settled = newton.Minimize(z, cancellation);
            log.Record(log.Iterations + 1, function.Infeasibility(), z);
        }

        return Result(
            function,
            function.Updated,
            alpha,
            cancellation.IsCancellationRequested
                ? log.Interrupted(z, function.Infeasibility())
                : log.Finish(
                    z,
                    function.Infeasibility(),
                    settled ? SolverStatus.Converged : SolverStatus.NotConverged,
                    settled ? "The regularised dual function was maximised." : "Newton's steps did not settle; raise α."
                )
        );
    }

    /// <summary>The iterative form: projected gradient steps on the dual function, with α falling.</summary>
    /// <exception cref="ProblemException">The program is not convex, or the stopping rule lacks its figure.</exception>
    public static DualResult Iterate(
        ConvexProgram program,
        IterativeDualOptions? options = null,
        IProgress<SolverProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        program.Validate();
        return new DualIteration(program, options ?? new IterativeDualOptions(), cancellation).Run(progress);
    }

    internal static double[] Start(ConvexProgram program) => program.Cost.Bounds.Project(new double[program.Cost.Bounds.Count]);

    internal static DualResult Result(Lagrangian function, double[] multipliers, double alpha, SolverResult ending) =>
        new(ending)
        {
            Value = function.Cost,
            Multipliers = multipliers,
            Constraints = function.Constraints,
            Infeasibility = function.Infeasibility(),
            Complementarity = Vectors.Dot(multipliers, function.Constraints),
            Alpha = alpha,
        };

    // The method of multipliers. A constraint's penalty grows only while its violation falls too slowly.
    private static DualResult Exactly(Lagrangian function, BoxNewton newton, double[] z, SolverLog log, CancellationToken cancellation)
    {
        (double[] sizes, double[] errors, double[] before) = (Balance(function, z), new double[function.Constraints.Length], [.. z]);
        ConvexProgram program = function.Program;
        var norms = new List<double>();
        Array.Fill(errors, double.PositiveInfinity);
        for (int round = 1; ; round++)
        {
            newton.Minimize(z, cancellation);
            log.Record(round, function.Infeasibility(), z);
            norms.Add(Vectors.Norm(function.Updated));
            double worst = 0;
            for (int i = 0; i < errors.Length; i++)
            {
                double error = Math.Abs(function.Updated[i] - function.Multipliers[i]) / function.Penalties[i] / sizes[i];
                function.Penalties[i] *= error > Math.Max(1e-13, 0.1 * errors[i]) ? 10 : 1;
                (errors[i], worst, function.Multipliers[i]) = (error, Math.Max(worst, error), function.Updated[i]);
            }

            bool still = Vectors.Distance(z, before) <= 1e-7 * Vectors.Norm(z);
            if (round >= 16 && (still || round == MostRounds) && errors.Index().Where(error => error.Item > 1e-6).ToArray() is [_, ..] broken)
            {
                throw new ProblemException(
                    "constraints",
                    $"The constraints cannot all hold{(program.Cost.Bounds.IsFree ? "" : " within the bounds")}: the nearest point still misses {Wording.List(broken.Select(error => $"{Name(error.Index)} by {Wording.Show(function.Violation(error.Index), 3)}"))}."
                );
            }

            if (worst <= 1e-12 || (still && worst <= 1e-9) || round == MostRounds || cancellation.IsCancellationRequested)
            {
                SolverResult ending =
                    cancellation.IsCancellationRequested ? log.Interrupted(z, function.Infeasibility())
                    : worst <= 1e-9 ? log.Converged(z, function.Infeasibility(), "The constraints hold, and the cost is least.")
                    : log.OutOfIterations(z, function.Infeasibility());
                bool unbounded = norms.Count > 5 && norms[^1] > 1.3 * norms[^2] && norms[^1] > 5 * norms[^5];
                return Result(function, function.Updated, 0, ending) with
                {
                    Warnings = unbounded
                        ?
                        [
                            "The multipliers grow without bound, so there seems to be no Kuhn-Tucker vector. The solution stands, but the least error in the constraints moves it far or leaves none.",
                        ]
                        : [],
                };
            }

            z.CopyTo(before, 0);
        }

        string Name(int index) => index < program.Targets.Length ? $"equality {index + 1}" : $"inequality {index + 1 - program.Targets.Length}";
    }

    // Sets each first penalty to outweigh the cost tenfold, and returns each constraint's natural size: the answer is then free of units.
    private static double[] Balance(Lagrangian function, double[] z)
    {
        int count = function.Constraints.Length;
        (double[] direction, double[] curved, double[] slopes, double[] sizes) = (
            new SeededRandom(1).Normals(z.Length),
            new double[z.Length],
            new double[count],
            new double[count]
        );
        function.Curve(direction, curved);
        double curvature = Vectors.Dot(direction, curved) / Vectors.Dot(direction, direction);
        for (int seed = 1; seed <= 8; seed++)
        {
            function.ApplyJacobian(new SeededRandom(seed).Normals(z.Length), slopes);
            Vectors.Multiply(slopes, slopes, slopes);
            Vectors.AddScaled(sizes, 1.0 / 8, slopes);
        }

        for (int i = 0; i < count; i++)
        {
            double squaredSlope = sizes[i] > 0 ? sizes[i] : 1;
            function.Penalties[i] = 10 * curvature / squaredSlope;
            sizes[i] = Math.Abs(function.Constraints[i]) + (Math.Sqrt(squaredSlope) * Vectors.Norm(z)) is > 0 and var size ? size : Math.Sqrt(squaredSlope);
        }

        return sizes;
    }
}
