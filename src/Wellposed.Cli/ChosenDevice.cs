using Wellposed.Formats;
using Wellposed.Jobs;
using Wellposed.OpenCL;
using Wellposed.Potential;
using Wellposed.Solvers;

namespace Wellposed.Cli;

/// <summary><c>--device</c>. OpenCL's assemblies are loaded only if it asks for them.</summary>
internal sealed class ChosenDevice(string name) : IDisposable
{
    private readonly OpenCLDevice _device = new(name);

    public static ChosenDevice? Open(string? text, Job job)
    {
        var place = new Place($"--device {text}");
        try
        {
            return text?.Split(':', 2) switch
            {
                null or ["cpu"] => null,
                ["opencl", .. var name] => job.Kind is Jobs.Potential.PotentialKind
                    ? new ChosenDevice(string.Concat(name))
                    : throw new InputException(place, "Only the kinds gravity and magnetic use a device."),
                _ => throw new InputException(place, "It may be cpu, opencl, or opencl:NAME with part of a device's name."),
            };
        }
        catch (ProblemException failure)
        {
            throw new InputException(place, failure.Message);
        }
    }

    public INonlinearOperator CreateOperator(InterfaceModel model) => _device.CreateOperator(model);

    public void Dispose() => _device.Dispose();
}
