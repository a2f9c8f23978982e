// The rules of the AXI4-Lite slave. Every input is free, but for a reset in the first cycle: the master need keep no
// rule, and the registers behind the slave may answer anything. So they hold for every core and configuration.
module properties (
    input aclk, aresetn, awvalid, wvalid, bready, arvalid, rready, allowed, mapped,
    input [11:0] awaddr, araddr,
    input [31:0] wdata, value,
    input [3:0] wstrb,
    input [2:0] awprot, arprot
);
    wire awready, wready, bvalid, arready, rvalid, write;
    wire [1:0] bresp, rresp;
    wire [31:0] rdata;

    mvscn_core_slave slave (
        .aclk(aclk), .aresetn(aresetn),
        .s_axi_awvalid(awvalid), .s_axi_awready(awready), .s_axi_awaddr(awaddr), .s_axi_awprot(awprot),
        .s_axi_wvalid(wvalid), .s_axi_wready(wready), .s_axi_wdata(wdata), .s_axi_wstrb(wstrb),
        .s_axi_bvalid(bvalid), .s_axi_bready(bready), .s_axi_bresp(bresp),
        .s_axi_arvalid(arvalid), .s_axi_arready(arready), .s_axi_araddr(araddr), .s_axi_arprot(arprot),
        .s_axi_rvalid(rvalid), .s_axi_rready(rready), .s_axi_rdata(rdata), .s_axi_rresp(rresp),
        .access_write(write), .access_allowed(allowed), .access_value(value), .access_mapped(mapped)
    );

    // What was taken, or carried out, and has not had its response taken yet.
    reg [3:0] addresses, data, writes, reads;
    reg started = 0, awake;

    always @(posedge aclk) begin
        started <= 1;
        awake <= aresetn;
        if (!started) assume (!aresetn);
        addresses <= aresetn ? addresses + (awvalid && awready) - (bvalid && bready) : 0;
        data <= aresetn ? data + (wvalid && wready) - (bvalid && bready) : 0;
        writes <= aresetn ? writes + write - (bvalid && bready) : 0;
        reads <= aresetn ? reads + (arvalid && arready) - (rvalid && rready) : 0;
        if (started) begin
`ifdef STAYS  // a response stays as it is until it is taken
            if ($past(aresetn && bvalid && !bready)) assert (bvalid && $stable(bresp));
            if ($past(aresetn && rvalid && !rready)) assert (rvalid && $stable({rdata, rresp}));
            cover ($past(bvalid && !bready, 2) && $past(bvalid && !bready) && bvalid && bready && bresp == 2 && writes == 1);
            cover ($past(rvalid && !rready, 2) && $past(rvalid && !rready) && rvalid && rready && rdata == 5 && reads == 1);
`endif
`ifdef ASKED  // none comes without a request, so none comes twice
            if (bvalid) assert (addresses != 0 && data != 0);
            if (rvalid) assert (reads != 0);
            cover (addresses == 1 && data == 0 && $past(awake && addresses == 1));
            cover (addresses == 0 && data == 1 && $past(awake && data == 1));
            cover (bvalid && rvalid);
`endif
`ifdef ANSWERED  // an idle slave takes a request, carries a write out once, and answers as soon as the channel is free
            if (awake) assert ((addresses != 0 || awready) && (data != 0 || wready) && (reads != 0 || arready));
            if (awake && $past(addresses != 0 && data != 0 && !bvalid)) assert (bvalid);
            if (awake && $past(reads != 0 && !rvalid)) assert (rvalid);
            assert (writes == bvalid);
            cover (addresses == 2 && data == 2);  // a second write waits behind a response
            cover (awake && reads == 0 && $past(rvalid));
`endif
`ifdef INVARIANTS  // what the induction needs: the ports show all that the slave holds
            assert (addresses == (awake && !awready) + bvalid);
            assert (data == (awake && !wready) + bvalid);
            assert (reads == (awake && !arready));
`endif
        end
    end
endmodule
