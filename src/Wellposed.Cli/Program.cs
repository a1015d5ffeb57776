using System.Globalization;
using System.Runtime.InteropServices;
using Wellposed.Cli;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
using var profile = StartupProfile.Begin(args);
using var interruption = new CancellationTokenSource();
long firstSignal = 0;
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
return Commands.Run(args, Terminal.OfProcess(), interruption.Token);

// The first Ctrl-C asks the solver for its best answer; a later one ends the process. Wrappers such as timeout send two at once.
void Stop(PosixSignalContext signal)
{
    Interlocked.CompareExchange(ref firstSignal, Environment.TickCount64, 0);
    signal.Cancel = Environment.TickCount64 - firstSignal < 300;
    interruption.Cancel();
}
