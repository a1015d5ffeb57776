using Wellposed.Dynamics.Integration;
using Wellposed.Expressions;

namespace Wellposed.Dynamics;

/// <summary>
/// A problem's formulas as machine code. Known parameters are folded in. What depends on the unknowns alone
/// (the "constants": such terms of the rates, the initial values, the switching times) is computed once a solve.
/// </summary>
internal sealed class CompiledModel
{
    private readonly ExpressionGraph _graph = new();
    private readonly Dictionary<Node, Cell> _cells = [];
    private readonly Dictionary<Node, Node> _seeds = [];
    private readonly Node[] _states;
    private readonly Node[] _constants;
    private readonly Node[] _rates;
    private readonly Node[] _outputs;
    private readonly Lazy<Kernel> _rateKernel;
    private readonly Lazy<Kernel> _outputKernel;
    private readonly Lazy<(Kernel Rates, Kernel Outputs)> _adjointKernels;

    public CompiledModel(OdeProblem problem, IReadOnlyList<Unknown> unknowns)
    {
        var names = new NameResolver(_graph, problem);
        Node time = _graph.Symbol(OdeModel.Time);
        Node[] symbols = [.. unknowns.Select(unknown => _graph.Symbol(unknown.Name))];
        _states = [.. problem.Model.States.Select(_graph.Symbol)];
        Node[] rates = names.Resolve(problem.Model.Rates.Select(rate => rate.Formula));
        Node[] outputs = names.Resolve(problem.Observables.Select(observable => observable.Formula.About(observable.Subject)));
        Node[] initial = names.InitialValues();
        Switches = new Switches(_graph, rates, time, _states, symbols);
        UnusedParameters = names.Unused;

        HashSet<Node> present = [.. Node.InOrder([.. rates, .. outputs, .. initial])];
        Appears = [.. symbols.Select(present.Contains)];
        Node[] terms = ConstantTerms([.. rates, .. outputs], time);
        Node[] constants = [.. initial, .. Switches.Times, .. terms];
        (States, Outputs, Constants) = (new(_states.Length), new(outputs.Length), new(constants.Length));
        _cells[time] = new Cell(KernelBuffer.Argument);
        _constants = [.. constants.Select((_, i) => _graph.Symbol($"constant {i}"))];
        Place(_states, KernelBuffer.First, States);
        Place(_constants, KernelBuffer.Second, Constants);

        var standIns = terms.Zip(_constants[^terms.Length..]).ToDictionary();
        _rates = _graph.Import(rates, standIns.GetValueOrDefault);
        _outputs = _graph.Import(outputs, standIns.GetValueOrDefault);
        (Prelude, PreludeSlopes) = BuildPrelude(constants, symbols);
        _rateKernel = new(() => WithSensitivities(_rates, States));
        _outputKernel = new(() => WithSensitivities(_outputs, Outputs));
        _adjointKernels = new(() => (Transposed(_rates), Transposed(_outputs)));
    }

    public LaneLayout States { get; }

    public LaneLayout Outputs { get; }

    /// <summary>The initial values come first, then the switching times.</summary>
    public LaneLayout Constants { get; }

    public Switches Switches { get; }

    public IReadOnlyList<Parameter> UnusedParameters { get; }

    /// <summary>For each unknown, whether any rate, output or initial value contains it.</summary>
    public bool[] Appears { get; }

    /// <summary>From the unknowns to the constants, followed by their derivatives that are not 0.</summary>
    public Tape Prelude { get; }

    /// <summary>Which derivative each of those is.</summary>
    public (int Constant, int Unknown)[] PreludeSlopes { get; }

    /// <summary>(t, states, constants) to the rates, all with sensitivities.</summary>
    public Kernel RateKernel => _rateKernel.Value;

    /// <summary>(t, states, constants) to the observed quantities, all with sensitivities.</summary>
    public Kernel OutputKernel => _outputKernel.Value;

    /// <summary>(t, states then weights w, constants) to the derivatives of w·rates, or w·outputs, by the states, then by the constants.</summary>
    public (Kernel Rates, Kernel Outputs) AdjointKernels => _adjointKernels.Value;

    // The largest subexpressions that change with the unknowns, but not during a solve.
    private Node[] ConstantTerms(Node[] roots, Node time)
    {
        HashSet<Node> moving = Node.Dependents(roots, _states.Append(time).ToHashSet().Contains);
        return [.. Node.InOrder(roots).Where(moving.Contains).SelectMany(node => node.Operands).Concat(roots).Where(node => !moving.Contains(node) && !node.IsConstant).Distinct()];
    }

    private void Place(Node[] symbols, KernelBuffer buffer, LaneLayout layout)
    {
        for (int i = 0; i < symbols.Length; i++)
        {
            _cells[symbols[i]] = new Cell(buffer, i);
            _cells[_seeds[symbols[i]] = _graph.Symbol("d " + symbols[i].Name)] = layout.Sensitivities(buffer, i);
        }
    }

    private (Tape, (int, int)[]) BuildPrelude(Node[] constants, Node[] unknowns)
    {
        var outputs = new List<Node>(constants);
        var slopes = new List<(int, int)>();
        for (int j = 0; j < unknowns.Length; j++)
        {
            foreach ((int i, Node slope) in _graph.Derivatives(constants, unknowns[j]).Index().Where(entry => !entry.Item.Is(0)))
            {
                outputs.Add(slope);
                slopes.Add((i, j));
            }
        }

        return (new Tape(unknowns, outputs), [.. slopes]);
    }

    private Kernel WithSensitivities(Node[] values, LaneLayout layout)
    {
        lock (_graph)
        {
            IEnumerable<int> indices = Enumerable.Range(0, values.Length);
            return new Kernel(
                _graph,
                _cells,
                [.. values, .. _graph.Tangents(values, _seeds.GetValueOrDefault)],
                [.. indices.Select(i => new Cell(KernelBuffer.Output, i)), .. indices.Select(i => layout.Sensitivities(KernelBuffer.Output, i))]);
        }
    }

    private Kernel Transposed(Node[] values)
    {
        lock (_graph)
        {
            var cells = new Dictionary<Node, Cell>(_cells);
            Node weighted = _graph.Zero;
            for (int i = 0; i < values.Length; i++)
            {
                Node weight = _graph.Symbol($"weight {i}");
                cells[weight] = new Cell(KernelBuffer.First, _states.Length + i);
                weighted = _graph.Add(weighted, _graph.Multiply(weight, values[i]));
            }

            Node[] slopes = [.. _states.Concat(_constants).Select(symbol => _graph.Derivative(weighted, symbol))];
            return new Kernel(_graph, cells, slopes, [.. slopes.Select((_, i) => new Cell(KernelBuffer.Output, i))]);
        }
    }
}
