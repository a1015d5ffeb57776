using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Wellposed.Formats.Tables;
using Wellposed.Jobs;
using Wellposed.Jobs.Problems;
using Wellposed.Jobs.Results;
using Wellposed.Streaming;
using Wellposed.Streaming.Radar;

namespace Wellposed.Benchmarks;

internal static class RadarBenchmarks
{
    private static string Day =>
        $"kind = 'radar'\nradar = {{ gamma = 9.47e-14, pulse_km = 15 }}\ndata.file = '{Bench.Data("radar/day.csv")}'\ntruth.file = '{Bench.Data("radar/truth.csv")}'";

    public static void Speed(Bench bench)
    {
        using var reader = new ProfileReader(File.OpenRead(Bench.Data("radar/day.csv")), "day.csv", new());
        double[][] profiles = [.. Enumerable.Range(0, 960).Select(_ => reader.Read()!.Values)];
        double[][] truths =
        [
            .. File.ReadLines(Bench.Data("radar/truth.csv")).Skip(1).Select(line => Array.ConvertAll(line.Split(','), Jobs.Radar.ProfileTables.Number)),
        ];
        var geometry = new RadarGeometry(100, 1.5, 650, 9.47e-14, RadarGeometry.PulseWeights(1.5, [0, 15], [1, 1]));
        StreamModel<RadarProblem> model = RadarInversion.Model(geometry, new());
        IReadOnlyList<RadarProfile> answers = [];
        double[] seconds =
        [
            .. ((int[])[0, 1]).Select(threads =>
                Bench.Best(3, () => answers = new RadarInversion(geometry, null, new() { Stream = new() { Threads = threads } }).Solve(profiles)) / 960
            ),
        ];

        // The peer gets the winning start and the final penalty, so it makes one descent where we may make several.
        RadarProblem problem = model.CreateProblem();
        List<double> dump =
        [
            .. geometry.Pulse,
            .. Enumerable.Range(0, 650).SelectMany(i => problem.Basis.Splines.At(geometry.Range(i))),
            .. problem.Bounds.Lower,
            .. problem.Bounds.Upper,
        ];
        double[] jacobian = new double[690 * 38];
        foreach ((double[] profile, RadarProfile answer) in profiles.Zip(answers))
        {
            problem.Load(profile);
            problem.Adapt(answer.Search.Estimate);
            problem.TryEvaluate(answer.Search.Estimate, new double[690], jacobian);
            dump.AddRange([.. profile, .. problem.Screen.Weights, .. answer.Search.Start, .. jacobian.Chunk(690).SelectMany(column => column[650..])]);
        }

        File.WriteAllBytes(Path.Combine(bench.Scratch, "radar.bin"), MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(dump)));
        Bench.Header("Solver", "A profile", "Within 5% and 10 km", "Its time over ours");
        Bench.Row("Wellposed", Bench.Time(seconds[0]), Share(answers), "");
        Bench.Row("Wellposed, one thread", Bench.Time(seconds[1]), Share(answers), seconds[1] / seconds[0]);
        foreach (string method in (string[])["trf", "dogbox", "lm"])
        {
            JsonNode peer = bench.Fastest(3, Bench.Python, Bench.Peer("radar_scipy.py"), method).Json;
            RadarProfile[] theirs =
            [
                .. profiles.Select(
                    (profile, i) =>
                        problem.Load(profile) is var _
                            ? ProfileSummary.Of(problem, answers[i].Search with { Estimate = Bench.Numbers(peer["solutions"]![i]) })
                            : null!
                ),
            ];
            Bench.Row($"SciPy {method}", Bench.Time((double)peer["seconds"]!), Share(theirs), (double)peer["seconds"]! / seconds[0]);
        }

        File.WriteAllText(Path.Combine(bench.Scratch, "day.toml"), Day);
        string[] lines = File.ReadAllLines(Bench.Data("radar/day.csv"));
        File.WriteAllLines(Path.Combine(bench.Scratch, "ten.csv"), [lines[0], .. Enumerable.Repeat(lines[1..], 10).SelectMany(rows => rows)]);
        Bench.Header("Whole command", "Time", "Memory");
        foreach (
            (string name, ProgramRun run) in new[]
            {
                ("one day", bench.Fastest(2, bench.Tool, "run", "day.toml")),
                ("ten days", bench.Run(bench.Tool, "run", "day.toml", "--set", "data.file=ten.csv")),
            }
        )
        {
            Bench.Row(name, Bench.Time(run.Seconds), $"{run.Megabytes:F0} MB");
        }

        string Share(IReadOnlyList<RadarProfile> found) =>
            Wording.Percent(
                found
                    .Zip(truths)
                    .Average(pair =>
                        Math.Abs((pair.First.PeakDensity.Value / pair.Second[1]) - 1) <= 0.05 && Math.Abs(pair.First.PeakHeight.Value - pair.Second[2]) <= 10
                            ? 1.0
                            : 0
                    ),
                4
            );
    }

    public static void Days(Bench bench)
    {
        string path = Path.Combine(bench.Scratch, "day.toml");
        File.WriteAllText(path, Day);
        Bench.Header("Day", "Within 5% and 10 km", "Wrong yet good", "Good", "Evaluations", "A profile");
        Show("`day.csv`", Job.Load(path).Run(new JobContext()));
        Show("`day.csv`, no memory", Job.Load(path, [Override.Parse("memory.learn=false")]).Run(new JobContext()));
        string[][] cases =
        [
            ["truth.noise=3%"],
            ["truth.noise=3%", "constants.noon=3e12"],
            ["truth.noise=3%", "truth.gaps=0.3", "constants.jump=60", "truth.shuffle=true"],
            ["constants.noon=3e12"],
            ["constants.noon=4.5e12"],
            ["truth.noise=6%"],
            ["truth.noise=12%"],
            ["radar.gamma=4e-14"],
        ];
        Array.ForEach(cases, settings => Show($"`{string.Join("`, `", settings)}`", Bench.RunExample("radar", ["truth.profiles=960", .. settings])));

        // Each day has its own noise, waves and strength.
        Example.Named("radar").WriteTo(bench.Scratch);
        Outcome OwnDay(int day, string memory) =>
            Job.Load(
                    Path.Combine(bench.Scratch, "radar.toml"),
                    [
                        .. (
                            (string[])
                                [
                                    "truth.profiles=960",
                                    $"truth.start={24 * day}",
                                    $"truth.seed={day}",
                                    $"constants.noon={1.1e12 * (1 + (0.1 * Math.Sin(day)))}",
                                    memory,
                                ]
                        ).Select(Override.Parse),
                    ]
                )
                .Run(new JobContext { Folder = Path.Combine(bench.Scratch, "own") });
        Outcome[] week = [.. Enumerable.Range(1, 5).Select(day => OwnDay(day, "memory.file=memory.json"))];
        Show("day 1", week[0]);
        Show($"day 5, {week[4].Fields["memory"]!["acquired"]} acquired starts", week[4]);
        Show("day 5, no memory", OwnDay(5, "memory.learn=false"));
        Array.ForEach(["levenberg-marquardt", "simplex", "orthoplex"], local =>
            Show($"48 profiles, {local}", Bench.RunExample("radar", "truth.profiles=48", "method.starts=2", $"method.local={local}"))
        );

        static void Show(string name, Outcome outcome)
        {
            double Field(string key) => Jobs.Radar.ProfileTables.Number(outcome.Fields[key]!.ToJsonString());
            Bench.Row(
                name,
                Wording.Percent(Field("within_tolerance"), 3),
                Wording.Percent(Field("wrong_yet_good"), 2),
                Wording.Percent(Field("good") / Field("profiles"), 3),
                Field("evaluations_per_profile"),
                Bench.Time(outcome.Seconds / Field("profiles"))
            );
        }
    }
}
