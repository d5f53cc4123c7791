// Glossy-style floods on ns-3's IEEE 802.15.4 physical layer, with no MAC above it.
//
//     flood SIDE FLOODS STEPS
//
// It prints the transmissions, the receptions and the seconds that the floods took.

#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/mobility-module.h>
#include <ns3/propagation-module.h>
#include <ns3/spectrum-module.h>

#include <chrono>
#include <cstdio>
#include <vector>

using namespace ns3;

namespace
{

constexpr double spacingMetres = 30;
constexpr int payloadBytes = 16;
constexpr int transmissionsEach = 2;
// The turnaround, and then the frame with its 6 bytes of preamble and header.
constexpr int stepMicroseconds = 192 + 32 * (6 + payloadBytes);

long transmissions = 0;
long receptions = 0;
Time floodEnds;

// Relay sends a frame as soon as it has received it, and switches off after the last time.
struct Relay
{
    Ptr<LrWpanPhy> phy = CreateObject<LrWpanPhy>();
    int sent = 0;
    bool reached = false;
    bool turning = false;

    void Wake()
    {
        sent = 0;
        reached = false;
        phy->PlmeSetTRXStateRequest(IEEE_802_15_4_PHY_RX_ON);
    }

    void Send()
    {
        if (Simulator::Now() + MicroSeconds(stepMicroseconds) <= floodEnds)
        {
            turning = true;
            phy->PlmeSetTRXStateRequest(IEEE_802_15_4_PHY_TX_ON);
        }
    }

    void Initiate()
    {
        reached = true;
        Send();
        // As in Glossy, an initiator that has not heard its frame come back repeats it.
        Simulator::Schedule(MicroSeconds(2 * stepMicroseconds + 10), &Relay::Repeat, this);
    }

    void Repeat()
    {
        if (sent < transmissionsEach && !turning)
        {
            Send();
        }
    }

    void Received(uint32_t, Ptr<Packet>, uint8_t)
    {
        receptions += !reached;
        reached = true;
        Simulator::ScheduleNow(&Relay::Send, this);
    }

    void Turned(LrWpanPhyEnumeration state)
    {
        if (turning && state == IEEE_802_15_4_PHY_TX_ON)
        {
            turning = false;
            sent++;
            transmissions++;
            phy->PdDataRequest(payloadBytes, Create<Packet>(payloadBytes));
        }
    }

    void Sent(LrWpanPhyEnumeration)
    {
        auto next = sent < transmissionsEach ? IEEE_802_15_4_PHY_RX_ON : IEEE_802_15_4_PHY_TRX_OFF;
        Simulator::ScheduleNow(&LrWpanPhy::PlmeSetTRXStateRequest, phy, next);
    }
};

} // namespace

int
main(int argc, char** argv)
{
    if (argc != 4)
    {
        std::fputs("usage: flood SIDE FLOODS STEPS\n", stderr);
        return 2;
    }
    const int side = std::atoi(argv[1]), floods = std::atoi(argv[2]), steps = std::atoi(argv[3]);

    // The defaults of the loss model are 46.68 + 30 log10(d) dB, and those of the radio 0 dBm.
    auto channel = CreateObject<SingleModelSpectrumChannel>();
    channel->AddPropagationLossModel(CreateObject<LogDistancePropagationLossModel>());
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    channel->SetAttribute("MaxLossDb", DoubleValue(110));

    std::vector<Relay> relays(side * side);
    for (int i = 0; i < side * side; i++)
    {
        Relay& relay = relays[i];
        auto place = CreateObject<ConstantPositionMobilityModel>();
        place->SetPosition(Vector(i % side * spacingMetres, i / side * spacingMetres, 0));
        relay.phy->SetMobility(place);
        relay.phy->SetChannel(channel);
        relay.phy->SetErrorModel(CreateObject<LrWpanErrorModel>());
        relay.phy->SetPdDataIndicationCallback(MakeCallback(&Relay::Received, &relay));
        relay.phy->SetPdDataConfirmCallback(MakeCallback(&Relay::Sent, &relay));
        relay.phy->SetPlmeSetTRXStateConfirmCallback(MakeCallback(&Relay::Turned, &relay));
        channel->AddRx(relay.phy);
    }

    const auto began = std::chrono::steady_clock::now();
    for (int flood = 0; flood < floods; flood++)
    {
        const Time lead = MilliSeconds(1);
        floodEnds = Simulator::Now() + lead + MicroSeconds(steps * (stepMicroseconds + 1));
        for (Relay& relay : relays)
        {
            relay.Wake();
        }
        // From the centre, and then from six nodes spread evenly over the numbers, as in the emulator.
        const int turn = flood % 7, centre = side / 2 * side + side / 2;
        Simulator::Schedule(lead, &Relay::Initiate, &relays[turn == 0 ? centre : (turn - 1) * side * side / 6]);
        Simulator::Run();
    }
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    std::printf("%ld %ld %f\n", transmissions, receptions, took.count());
    Simulator::Destroy();
}
