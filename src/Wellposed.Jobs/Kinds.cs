using Wellposed.Jobs.Convex;
using Wellposed.Jobs.FirstKind;
using Wellposed.Jobs.Ode;
using Wellposed.Jobs.Potential;
using Wellposed.Jobs.Radar;
using Wellposed.Potential;

namespace Wellposed.Jobs;

/// <summary>Every kind of problem. A new one needs a line here.</summary>
internal static class Kinds
{
    public static IReadOnlyList<IKind> All { get; } =
    [
        new OdeKind(),
        new PotentialKind(PotentialField.Gravity),
        new PotentialKind(PotentialField.Magnetic),
        new EquationKind("linear", () => MatrixEquation.Settings, (problem, _) => MatrixEquation.Read(problem)),
        new EquationKind("fredholm", () => FredholmEquation.Settings, FredholmEquation.Read),
        new EquationKind("heat", () => HeatEquation.Settings, (problem, _) => HeatEquation.Read(problem)),
        new ConvexKind(),
        new ControlKind(),
        new RadarKind(),
    ];
}
