using System.Globalization;

namespace Wellposed.Expressions;

/// <summary>Writes an expression as text that parses back to the same values.</summary>
internal static class Printer
{
    private enum Binding
    {
        Comparison,
        Sum,
        Product,
        Sign,
        Power,
        Operand,
    }

    public static string Print(Node root)
    {
        var printed = new Dictionary<Node, (string Text, Binding Binding)>();
        foreach (Node node in Node.InOrder([root]))
        {
            printed[node] = node.Operation switch
            {
                Operation.Constant => Number(node.Value),
                Operation.Symbol => (node.Name, Binding.Operand),
                Operation.Add => Infix(node, "+", Binding.Sum),
                Operation.Subtract => Infix(node, "-", Binding.Sum),
                Operation.Multiply => Infix(node, "*", Binding.Product),
                Operation.Divide => Infix(node, "/", Binding.Product),
                Operation.Negate => ("-" + AtLeast(node.A, Binding.Power), Binding.Sign),
                Operation.Power => ($"{AtLeast(node.A, Binding.Operand)}^{AtLeast(node.B, Binding.Operand)}", Binding.Power),
                Operation.Less => Infix(node, "<", Binding.Comparison),
                Operation.LessOrEqual => Infix(node, "<=", Binding.Comparison),
                Operation.Equal => Infix(node, "==", Binding.Comparison),
                Operation.Min => Call("min", node),
                Operation.Max => Call("max", node),
                Operation.Select => Call("if", node),
                _ => Call(node.Function!.Name, node),
            };
        }

        return printed[root].Text;

        string AtLeast(Node node, Binding binding) => printed[node].Binding < binding ? $"({printed[node].Text})" : printed[node].Text;

        (string, Binding) Infix(Node node, string sign, Binding binding) =>
            ($"{AtLeast(node.A, binding == Binding.Comparison ? Binding.Sum : binding)} {sign} {AtLeast(node.B, binding + 1)}", binding);

        (string, Binding) Call(string name, Node node) =>
            ($"{name}({string.Join(", ", node.Operands.Select(operand => printed[operand].Text))})", Binding.Operand);
    }

    private static (string, Binding) Number(double value) => double.IsFinite(value)
        ? (value.ToString(CultureInfo.InvariantCulture), double.IsNegative(value) ? Binding.Sign : Binding.Operand)
        : (double.IsNaN(value) ? "0 / 0" : value > 0 ? "1 / 0" : "-1 / 0", Binding.Product);
}
