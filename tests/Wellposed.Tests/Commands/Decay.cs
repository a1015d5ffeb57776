namespace Wellposed.Tests.CommandLine;

/// <summary>A small problem with a closed form: x = 8 exp(-k t), with k = ln 2.</summary>
internal static class Decay
{
    public const string Problem = """"
        kind = "ode"
        model = """
        x' = -k * x
        """
        [initial]
        x = 8
        [parameters]
        k = { min = 0, max = 3 }
        [observe]
        mass = "x"
        [data]
        file = "decay.csv"

        """";

    public const string Data = "t,mass\n1,4\n2,2\n3,1\n4,0.5\n";

    public static double Rate => Math.Log(2);

    public static string Write(Scratch scratch, string problem = Problem, string data = Data)
    {
        scratch.Write("decay.csv", data);
        return scratch.Write("decay.toml", problem);
    }
}
