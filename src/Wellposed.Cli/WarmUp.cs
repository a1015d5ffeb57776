using Wellposed.Formats.Text;
using Wellposed.Jobs.Reports;
using Wellposed.Jobs.Results;

namespace Wellposed.Cli;

/// <summary>Loads what writing a result needs on a spare core, while the first reads the problem.</summary>
internal static class WarmUp
{
    public static void Begin(string[] arguments)
    {
        if (arguments is ["run" or "simulate", ..] && Environment.ProcessorCount > 1)
        {
            new Thread(Load) { IsBackground = true }.Start();
        }
    }

    private static void Load()
    {
        Json.Write(Stream.Null, Json.Object([("sha256", InputFile.FromBytes("", [0]).Sha256), ("values", Json.Numbers([0.5])), ("count", 1)]));
        FigureSvg.WarmUp();
    }
}
