// A memory that gives x wherever the core may not rely on it. A write to an unknown address spoils every word.
// It stops the simulation if an address is read at the edge that writes it, which some SRAM macros do not allow.
// With one port, it stops at any read beside a write.
module NAME (
    input clk, write, read,
    input [$clog2(DEPTH)-1:0] write_address, read_address,
    input [WIDTH-1:0] write_data,
    output reg [WIDTH-1:0] read_data
);
    reg [WIDTH-1:0] words [0:DEPTH-1];
    integer word;

    always @(posedge clk) begin
        if ((read && write && write_address == read_address) === 1'b1) $fatal(1, "FAIL: a word is read as it is written");
        if (PORTS == 1 && (read && write) === 1'b1) $fatal(1, "FAIL: one port cannot read and write at once");
        read_data <= (read && !(write && write_address == read_address)) === 1'b1 ? words[read_address] : 'bx;
        if (write !== 1'b0) begin
            if ((write_address < DEPTH) === 1'b1) words[write_address] <= write ? write_data : 'bx;
            else for (word = 0; word < DEPTH; word = word + 1) words[word] <= 'bx;
        end
    end
endmodule
