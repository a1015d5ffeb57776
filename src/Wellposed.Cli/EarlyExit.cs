namespace Wellposed.Cli;

/// <summary>Ends a command before it has an outcome, with a message and an exit code.</summary>
internal sealed class EarlyExit(string message, int code) : Exception(message)
{
    public int Code => code;
}
