using Wellposed.Solvers;

namespace Wellposed.Cli;

internal static class ExitCode
{
    public const int Usable = 0;
    public const int NotUsable = 1;
    public const int BadInput = 2;
    public const int Interrupted = 130;

    public static int Of(SolverStatus status) =>
        status switch
        {
            SolverStatus.Converged => Usable,
            SolverStatus.Interrupted => Interrupted,
            _ => NotUsable,
        };
}
