using Wellposed.Jobs.Sweeps;

namespace Wellposed.Tests.CommandLine;

public sealed class SweepTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("a=1,2,x y", "1|2|x y")]
    [InlineData("a=3..1", "3|2|1")]
    [InlineData("a=1700000001..1700000003", "1700000001|1700000002|1700000003")]
    [InlineData("a=0,0.1..0.3:3", "0|0.1|0.2|0.3")]
    [InlineData("a=1e-2..1:3:log", "0.01|0.1|1")]
    [InlineData("a=[1, 2],min(a, b),'c,d',../e.csv", "[1, 2]|min(a, b)|'c,d'|../e.csv")]
    public void ListsAndRangesAreExpanded(string text, string values) => Assert.Equal(values.Split('|'), Variation.Parse(text).Values);

    [Theory]
    [InlineData("influenza", "method.seed", "sum_of_squares")]
    [InlineData("decay", "truth.seed", "true_error")]
    public void EachRowIsWhatARunGives(string example, string key, string field)
    {
        double alone = _scratch.RunExample("run", example, $"{key}=3").Number(field);
        ToolRun sweep = Sweep("--vary", $"{key}=1,2,3").Succeeds();
        Assert.Equal(alone, sweep.Column("sweep.csv", field)[2]);
        Assert.True(File.Exists(sweep.PathOf("sweep.svg")));
    }

    [Fact]
    public void KeysVaryTogetherOrInEveryCombination()
    {
        _scratch.RunExample("check", "exercise-1");
        Assert.Equal([1, 2, 1, 2], Sweep("--vary", "truth.seed=5,6", "--vary", "method.alpha=1,2").Column("sweep.csv", "alpha"));
        Assert.Equal([1, 2], Sweep("--vary", "truth.seed=5,6", "--vary", "method.alpha=1,2", "--together").Column("sweep.csv", "alpha"));
        Assert.Equal([1, 2], Sweep("--vary", "truth.seed+method.alpha=1,2").Column("sweep.csv", "truth.seed"));
    }

    [Fact]
    public void ABadRunIsARowAndABadKeyAnError()
    {
        _scratch.RunExample("check", "exercise-2");
        Assert.Equal(2, Sweep("--vary", "unknown.points=9..11").Exits(1).Warns("odd number").Number("converged_runs"));
        Sweep("--vary", "unknown.points=8,10").Refuses("odd number");
        Sweep("--vary", "method.alpah=1,2").Refuses("method.alpha");
        Sweep("--vary", "method.alpha=0..1:5:log").Refuses("one sign");
    }

    private ToolRun Sweep(params string[] arguments) => Tool.Run(["sweep", _scratch["problem.toml"], .. arguments]);
}
