// A game loop: a fixed time step, a cloth that the player grabs, a ball of Bullet's that rolls in the cloth,
// and rollback by snapshot when an input arrives late, as it does over a network.
//
// It needs no window. The player is a script, and "drawing" fills a vertex buffer.

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <vector>

#include "bullet_coupling.hpp"

namespace {

constexpr double tick_seconds = 1.0 / 60;
constexpr std::size_t last_tick = 90;
constexpr std::size_t history_length = 16;
constexpr std::uint32_t side = 13; // Vertices along an edge of the cloth.
constexpr btScalar ball_mass = 2, ball_radius = 0.15f;

void check(supple::Status status) {
    if (!status) {
        std::fprintf(stderr, "supple: %s\n", status.message());
        std::exit(EXIT_FAILURE);
    }
}

struct Vertex {
    float position[3];
    float uv[2];
};

/// Where the player's hand is, while the button is down.
using Input = std::optional<SuppleVec3>;

/// The game's own state, which is rolled back together with the solver's.
struct GameState {
    btTransform ball_pose;
    btVector3 ball_velocity, ball_spin;
    SuppleHit held{};
};

class Game {
public:
    Game() {
        supple::Settings settings;
        settings.realtime = true;
        check(solver.create(settings));
        check(solver.set_log_callback([](void *, SuppleLogLevel, const char *line) { std::puts(line); }));
        add_hammock();
        check(solver.add_sphere({0, 0, 0}, double(ball_radius), supple::ColliderOptions(), ball_collider));
        ball.translate({0.1f, 0, 1.2f});
        rigid_world.add(ball, ball_mass);
    }

    /// Simulates one tick, and remembers how it began.
    void advance(const Input &input) {
        Saved &saved = history[tick % history_length];
        saved.game = {ball.getCenterOfMassTransform(), ball.getLinearVelocity(), ball.getAngularVelocity(), held};
        check(solver.snapshot(saved.solver));

        handle(input);
        check(lend(ball, solver, ball_collider));
        check(solver.step(tick_seconds));
        check(push(ball, solver, ball_collider));
        rigid_world.step(tick_seconds);
        tick++;
    }

    /// Goes back to the start of one of the last `history_length` ticks.
    void rewind(std::size_t earlier) {
        const Saved &saved = history[earlier % history_length];
        ball.setCenterOfMassTransform(saved.game.ball_pose);
        ball.setLinearVelocity(saved.game.ball_velocity);
        ball.setAngularVelocity(saved.game.ball_spin);
        held = saved.game.held;
        check(solver.restore(saved.solver));
        tick = earlier;
    }

    const std::vector<Vertex> &draw() {
        check(solver.get_positions(cloth, supple::output(vertices[0].position, vertices.size(), sizeof(Vertex))));
        return vertices;
    }

    double ball_height() const { return double(ball.getCenterOfMassPosition().z()); }

    std::size_t tick = 0;

private:
    /// A square of cloth, pinned at its corners.
    void add_hammock() {
        std::vector<std::uint32_t> corners;
        for (std::uint32_t i = 0; i < side * side; i++) {
            const float u = float(i % side) / (side - 1), v = float(i / side) / (side - 1);
            vertices.push_back({{u - 0.5f, v - 0.5f, 1.0f}, {u, v}});
            if (i % side + 1 < side && i / side + 1 < side) {
                corners.insert(corners.end(), {i, i + 1, i + side + 1, i, i + side + 1, i + side});
            }
        }
        supple::MeshArrays arrays;
        arrays.vertices = supple::input(vertices[0].position, vertices.size(), sizeof(Vertex));
        arrays.corners = corners.data();
        arrays.corner_count = corners.size();
        arrays.face_count = corners.size() / 3;
        supple::Mesh mesh;
        check(mesh.create(arrays));

        supple::Material material;
        check(material.use_preset("cotton"));
        material.young = 1e6; // A stretchy net.
        material.thickness = 0.001;
        supple::BodyOptions options;
        options.kind = SUPPLE_KIND_SHELL;
        check(solver.add_body(mesh, material, options, cloth));
        const std::uint32_t pinned[] = {0, side - 1, side * (side - 1), side * side - 1};
        check(solver.pin(cloth, pinned, 4));
    }

    /// Picks what is under the hand when the button goes down, and drags it until the button goes up.
    void handle(const Input &hand) {
        if (hand && held.body == 0) check(solver.ray_cast(*hand, {0, 0, -1}, held));
        if (held.body == 0) return;
        if (hand) {
            check(solver.grab(held.body, held.vertex, *hand));
        } else {
            check(solver.release_grab(held.body));
            held = {};
        }
    }

    struct Saved {
        GameState game;
        std::vector<std::byte> solver;
    };

    supple::Solver solver;
    SuppleBodyId cloth = 0;
    SuppleColliderId ball_collider = 0;
    SuppleHit held{};
    btSphereShape ball_shape{ball_radius};
    btRigidBody ball{ball_mass, nullptr, &ball_shape};
    RigidWorld rigid_world;
    std::vector<Vertex> vertices;
    std::array<Saved, history_length> history;
};

constexpr std::size_t press_tick = 40, news_tick = 50;

/// The player lifts the cloth near an edge for half a second.
Input player(std::size_t tick) {
    if (tick < press_tick || tick >= press_tick + 30) return {};
    return SuppleVec3{0.4, 0.02, 1.05 + 0.003 * double(tick - press_tick)};
}

} // namespace

int main() {
    // This machine hears of the button ten ticks late.
    Game game;
    bool has_heard = false;
    double unspent_seconds = 0;
    for (int frame = 0; game.tick < last_tick; frame++) {
        unspent_seconds += frame % 3 == 0 ? 0.030 : 0.012; // Frames take what time they take.
        for (; unspent_seconds >= tick_seconds && game.tick < last_tick; unspent_seconds -= tick_seconds) {
            if (game.tick == news_tick && !has_heard) {
                has_heard = true;
                game.rewind(press_tick);
                while (game.tick < news_tick) game.advance(player(game.tick));
            }
            game.advance(has_heard ? player(game.tick) : Input());
        }
        game.draw();
    }

    // The player's own machine knew at once. After the rollback the two agree to the last bit.
    Game peer;
    while (peer.tick < last_tick) peer.advance(player(peer.tick));
    const bool agree = std::memcmp(game.draw().data(), peer.draw().data(), side * side * sizeof(Vertex)) == 0;

    std::printf("the ball is at height %.3f m\n", game.ball_height());
    std::puts(agree ? "the two machines agree" : "the two machines differ");
    return agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
