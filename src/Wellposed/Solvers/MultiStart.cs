namespace Wellposed.Solvers;

/// <summary>Settings of <see cref="MultiStart"/>.</summary>
public sealed record MultiStartOptions
{
    /// <summary>The seed of the starting points. The same seed gives the same answer on any number of threads.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>The most starts.</summary>
    public int MaxStarts { get; init; } = 200;

    /// <summary>How many starts must reach the best value before the search may end.</summary>
    public int Agreement { get; init; } = 5;

    /// <summary>The first start. Required for unknowns without finite bounds, whose other starts lie within a factor of 10 of it.</summary>
    public IReadOnlyList<double>? Start { get; init; }

    /// <summary>The number of threads; 0 uses all cores.</summary>
    public int Threads { get; init; }

    /// <summary>Settings of each descent. Values below its target count as equal.</summary>
    public LevenbergMarquardtOptions Descent { get; init; } = new() { MaxIterations = 500, Tolerance = 1e-9 };
}

/// <summary>The best descent of a multi-start, with the work of all.</summary>
public sealed record MultiStartResult : SolverResult
{
    /// <summary>The value that each start ended on, in their order; infinity where it could not begin.</summary>
    public required IReadOnlyList<double> StartValues { get; init; }

    /// <summary>How many of them reached the best value.</summary>
    public required int AgreeingStarts { get; init; }
}

/// <summary>A local method's way from a start to a minimum. Each instance is used by one thread.</summary>
internal delegate SolverResult Descent(double[] start, CancellationToken cancellation);

/// <summary>Global search: descents from well-spread starts on all cores, until enough of them agree.</summary>
public static class MultiStart
{
    /// <summary>Runs Levenberg-Marquardt from each start.</summary>
    /// <param name="createProblem">Makes the problem; each thread gets its own.</param>
    /// <param name="options">The settings.</param>
    /// <param name="progress">Told of each finished start, one call at a time.</param>
    /// <param name="cancellation">Ends the search with the best answer so far.</param>
    public static MultiStartResult Minimize(
        Func<ILeastSquaresProblem> createProblem,
        MultiStartOptions? options = null,
        IProgress<SolverProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new MultiStartOptions();
        return new MultiStartSearch(options, progress).Run(
            () =>
            {
                ILeastSquaresProblem problem = createProblem();
                var model = new GaussNewtonModel(problem);
                return (problem.AsObjective(), (start, stop) => LevenbergMarquardt.Minimize(model, start, options.Descent, null, stop));
            },
            cancellation
        );
    }
}
