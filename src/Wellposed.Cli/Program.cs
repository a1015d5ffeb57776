using System.Globalization;
using System.Runtime.InteropServices;
using Wellposed.Cli;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
using var profile = StartupProfile.Begin(args);
using var interruption = new CancellationTokenSource();
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
return Commands.Run(args, Terminal.OfProcess(), interruption.Token);

// The first Ctrl-C asks the solver for its best answer; a second ends the process.
void Stop(PosixSignalContext signal)
{
    signal.Cancel = !interruption.IsCancellationRequested;
    interruption.Cancel();
}
