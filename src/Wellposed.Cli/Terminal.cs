using System.Text;

namespace Wellposed.Cli;

/// <summary>The three standard streams.</summary>
/// <param name="Input">Answers to prompts, or data.</param>
/// <param name="Output">The summary.</param>
/// <param name="Error">Progress and errors.</param>
/// <param name="IsLive">Whether a person is watching <paramref name="Error"/>, so that a line can be redrawn.</param>
internal sealed record Terminal(Stream Input, TextWriter Output, TextWriter Error, bool IsLive = false)
{
    public static Terminal OfProcess()
    {
        if (OperatingSystem.IsWindows())
        {
            Console.OutputEncoding = Encoding.UTF8;
        }

        return new(Console.OpenStandardInput(), Writer(Console.OpenStandardOutput()), Writer(Console.OpenStandardError()), !Console.IsErrorRedirected);

        static StreamWriter Writer(Stream stream) => new(stream, new UTF8Encoding(false)) { AutoFlush = true };
    }

    /// <summary>Users' text without the control characters that would command a terminal.</summary>
    public static string Plain(string text) => string.Concat(text.Select(letter => char.IsControl(letter) && letter != '\n' ? ' ' : letter));
}
